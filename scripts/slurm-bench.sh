#!/bin/sh
# Runs a suite as a Slurm job array, one shard a job, and merges the shards when all have ended.
#
#   scripts/slurm-bench.sh SHARDS OUT PATH... [options of catprove bench]
#
# The nodes must share the current folder. CATPROVE names the executable if it is not on PATH, and
# SLURM_OPTIONS holds further options for sbatch, such as "--partition=short --mem=8G".
# Prints the ids of the array and of the merging job. The same command resumes unfinished shards.
set -eu

# Slurm runs a copy of this script, with the job's role as the first argument.
case "${1-}" in
--shard-job)
    shards=$2 out=$3
    shift 3
    exec "$CATPROVE" bench --shard "$SLURM_ARRAY_TASK_ID/$shards" \
        --out "$out/shards/$SLURM_ARRAY_TASK_ID-of-$shards" "$@"
    ;;
--merge-job)
    exec "$CATPROVE" merge --out "$3" "$3"/shards/*-of-"$2"
    ;;
'' | 0* | *[!0-9]*) set -- ;;
esac

if [ $# -lt 3 ]; then
    echo "usage: $0 SHARDS OUT PATH... [options of catprove bench]" >&2
    exit 2
fi
if ! CATPROVE=$(command -v "${CATPROVE:-catprove}"); then
    echo "error: catprove is not on PATH; set CATPROVE to the executable" >&2
    exit 2
fi
export CATPROVE

submit() {
    # shellcheck disable=SC2086 # the options are several words
    id=$(sbatch --parsable ${SLURM_OPTIONS-} "$@") || exit
    echo "${id%%;*}"
}

mkdir -p "$2/logs"
logs=$(printf '%s/logs' "$2" | sed 's/%/%%/g')
array=$(submit --job-name=catprove-bench --array="1-$1" --output="$logs/shard-%a.log" \
    "$0" --shard-job "$@")
# A shard with an unmet expectation exits 1, and must be merged all the same.
merge=$(submit --job-name=catprove-merge --dependency="afterany:$array" --output="$logs/merge.log" \
    "$0" --merge-job "$1" "$2")
echo "$array $merge"
