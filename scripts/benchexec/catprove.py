"""BenchExec's tool-info module for catprove. `catprove export-benchexec` ships a copy."""

import json
import math
from collections.abc import Iterable
from typing import Any

from benchexec import result  # type: ignore[import-untyped]
from benchexec.tools.template import BaseTool2  # type: ignore[import-untyped]

RESULTS = {
    "verified": result.RESULT_TRUE_PROP,
    "violated": result.RESULT_FALSE_PROP,
    "unproved": result.RESULT_UNKNOWN,
    "unknown": result.RESULT_UNKNOWN,
    "error": f"{result.RESULT_ERROR} (input)",
}


def answer(output: Iterable[str]) -> dict[str, Any]:
    """The object that `verify --json` printed, or an empty one."""
    for line in output:
        try:
            found = json.loads(line)
        except ValueError:
            continue
        if isinstance(found, dict) and "verdict" in found:
            return found
    return {}


class Tool(BaseTool2):  # type: ignore[misc]
    """catprove, a prover for context-aware trace contracts.

    A column can show `verdict`, `reason`, or any field of the prover's `stats`.
    """

    def name(self) -> str:
        return "catprove"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("catprove"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="catprove"))

    def cmdline(
        self,
        executable: str,
        options: list[str],
        task: BaseTool2.Task,
        rlimits: BaseTool2.ResourceLimits,
    ) -> list[str]:
        # Without this, the prover's default timeout would undercut a longer limit.
        limit = rlimits.walltime or rlimits.cputime
        if limit and not any(option.startswith("--timeout") for option in options):
            options = [*options, f"--timeout={math.ceil(limit)}"]
        return [executable, "verify", "--json", *options, "--", task.single_input_file]

    def determine_result(self, run: BaseTool2.Run) -> str:
        if run.exit_code.signal:
            return str(result.RESULT_ERROR)
        return str(RESULTS.get(answer(run.output).get("verdict", ""), result.RESULT_ERROR))

    def get_value_from_output(self, output: Iterable[str], identifier: str) -> str | None:
        found = answer(output)
        value = found.get(identifier, found.get("stats", {}).get(identifier))
        return None if value is None else str(value)
