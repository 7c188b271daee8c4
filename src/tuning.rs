//! The numbers that trade time for reach. None of them can make a verdict wrong: where a limit is
//! reached, an engine gives up or forgets a fact, and its obligations stay open.
//!
//! The order of the engines and their budgets are in the table of `prover::table`.

use std::time::Duration;

/// Declares the struct and its one value together, so that each number stands beside its meaning.
macro_rules! tuning {
    ($($(#[$doc:meta])+ $name:ident: $type:ty = $value:expr,)+) => {
        pub struct Tuning { $($(#[$doc])+ pub $name: $type,)+ }
        pub const TUNING: Tuning = Tuning { $($name: $value,)+ };
    };
}

tuning! {
    // The strategy.

    /// If the calculus takes longer than this, the search for a run starts beside it.
    patience: Duration = Duration::from_secs(3),
    /// With less time left than this, a row of the table no longer leaves any to the rows after it.
    last_slice: Duration = Duration::from_secs(1),
    /// Once a target has failed, the time in which the others may show that they fail too.
    further_failures: Duration = Duration::from_secs(2),
    /// For finding and trying the clauses that an `unproved` file lacks.
    advice_time: Duration = Duration::from_secs(1),
    /// Under a long timeout, they get that divided by this.
    advice_share: u32 = 60,
    /// Where the trace is to blame, such clauses seldom help, and their time is divided by this.
    unlikely_advice: u32 = 4,
    /// The queries that advice may spend on whether callees really do what a countermodel has them do.
    imitations: usize = 24,
    /// The statements of a callee that are executed for one such query.
    imitation_statements: usize = 5000,
    /// For finding the checks that no run reaches in one whole proof. A warning is not worth a long wait.
    unreached_time: Duration = Duration::from_millis(250),
    /// Statements that one proof may execute beyond those in the file. Inlining can double them
    /// with each level of calls.
    proof_statements: usize = 100_000,
    /// Of a callee's frame with more globals than this, a proof follows only those that it reads.
    whole_frames: usize = 32,
    /// The hints that one proof keeps from clauses.
    goal_hints: usize = 1024,
    /// Those that it keeps from the conditions of branches.
    test_hints: usize = 256,
    /// The statements where a loop's rounds are written out for a countermodel. Rounds within rounds multiply.
    written_statements: usize = 5000,
    /// With a longer time limit than this, the slices in the table grow in proportion.
    usual_timeout: Duration = Duration::from_secs(60),
    /// With more open goals than this, of which all on states count as one,
    /// pending calls get one invariant for all before one for each.
    few_goals: usize = 2,
    /// More than `calls_apart` pending calls are a crowd if they are of at most so many procedures.
    crowd_callees: usize = 8,
    /// Countermodels are looked for this many goals at a time, until one turns up.
    goals_at_once: usize = 8,
    /// How many general contracts are looked for among the tasks of one proof.
    general_contracts: usize = 4,
    /// The judge's allowance for one countermodel, in the interpreter's operations.
    judging_work: u64 = 50_000_000,

    // Terms, formulas and the calculus.

    /// A longer sum is kept as one summand, so that growing one stays linear.
    flat_summands: usize = 24,
    /// A longer conjunction or disjunction is kept as one operand, so that growing one stays
    /// linear.
    flat_operands: usize = 12,
    /// The parts of one derivative of a `mu`, as a tree.
    derivative_size: u32 = 200_000,
    /// Fewer nested fixed points than this are also solved from the outside in. Each may double the
    /// formula.
    nested_fixed_points: usize = 6,
    /// How many nodes back the same probe is looked for.
    probe_look_back: usize = 64,

    // Queries to the solver.

    /// A brief query to an external solver. Those share no measure of work but the clock.
    brief_time: Duration = Duration::from_secs(3),
    /// A brief query to the linked Z3, in its own count of work, which repeats exactly.
    brief_work: u32 = 4_000_000,
    /// Z3 leaves some arithmetic uncounted, so brief work needs a clock behind the count.
    brief_work_time: Duration = Duration::from_secs(4),
    /// A kept session gets a query's work divided by this: so little that a fresh one would also
    /// settle what it does.
    kept_share: u32 = 20,
    /// A glance gets the brief work divided by this.
    glance_share: u32 = 40,
    /// An `else if` chain of numbers with so many links gets a constant of its own.
    long_chain: usize = 32,

    // The symbolic search.

    /// The rounds and levels to which `init` is unrolled, one after another.
    symbolic_depths: [usize; 6] = [2, 5, 12, 32, 128, 512],
    /// The statements that the first depth may execute.
    first_depth_statements: usize = 50_000,
    /// The same for each further depth.
    deeper_statements: usize = 2600,
    /// Statements times goals at the first depth.
    first_depth_work: usize = 200_000,
    /// The same at each further depth, for each unit of the budget.
    deeper_work: usize = 625,

    // The concrete search. Work counts the interpreter's operations.

    /// The work that one unit of the search's budget buys.
    concrete_work: u64 = 1_000_000,
    /// Lets the plain run reach the interpreter's length limit, unless its checks are very costly.
    plain_run_work: u64 = 50_000_000,
    /// The usual work of any other run, beyond twice that of a plain run that came to an end.
    least_run_work: u64 = 20_000,
    /// The work of each strategy in one turn, after which their results are compared.
    concrete_turn_work: u64 = 125_000,
    /// Sorting so many pending calls into kinds counts as one operation.
    calls_grouped_per_work: usize = 10,
    /// With more pending calls than this the orders are too many to go through, so looking for
    /// equal calls would not pay.
    grouped_calls: usize = 64,
    /// Where runs do not end, one may take this much work at first, and twice that with each bound.
    first_horizon: u64 = 300,
    /// For making a failing run smaller.
    shrinking_work: u64 = 5_000_000,
    /// Of that, for looking through the simplest runs.
    simplest_runs_work: u64 = 500_000,
    /// In a shrunk run, a turn whose task cannot run waits, but is given up if none of so many can.
    waiting_turns: usize = 64,

    // Random runs. Each draws one entry from each list.

    /// How often a Boolean `*` is true.
    percent_true: [u8; 6] = [50, 50, 50, 10, 90, 99],
    /// How often a `while *` goes on.
    percent_repeating: [u8; 6] = [50, 50, 75, 90, 97, 99],
    /// The same where each `*` of a condition has a leaning of its own, which it draws.
    percent_true_here: [u8; 8] = [0, 10, 50, 50, 75, 90, 97, 99],
    /// Unless it is 0, the run keeps to so few numbers, since a long way to a fault must often
    /// avoid one of them.
    palette_sizes: [usize; 6] = [0, 0, 0, 1, 2, 3],
    /// How often the oldest pending call is taken.
    percent_in_order: [u8; 4] = [0, 0, 0, 90],
    /// How often an input repeats a value that the run has seen.
    percent_recalled: [u8; 4] = [0, 0, 30, 80],
    /// Half of those are among so many latest values.
    latest_values: usize = 4,
    /// A run that an `assume` cuts off is tried again with another last input, until so many tries
    /// in a row have not got further.
    fruitless_tries: usize = 3,
    /// The most such tries for one seed.
    cut_off_tries: usize = 24,

    // The concolic search. Work counts the interpreter's operations.

    /// The work that one unit of the search's budget buys.
    concolic_work: u64 = 250_000,
    /// What a query counts as.
    query_work: u64 = 5000,
    /// The same for one that the solver gives up on, which has taken far longer.
    hard_query_work: u64 = 200_000,
    /// The work of one run. It grows with the root of the budget.
    concolic_run_work: u64 = 10_000,
    /// The same for following that run with terms.
    shadow_work: u64 = 50_000,
    /// The forks that a random walk takes, and those that it tries for each.
    walk_length: usize = 8,
    /// What building a term counts as.
    term_work: usize = 3,

    // Runs near the plain one.

    /// So many of the first inputs are each tried as the only one that is not 0.
    varied_inputs: usize = 4,
    /// So many calls are each tried first, with a call of another procedure right after them.
    interrupted_calls: usize = 16,
    /// The procedures that such a call is taken from, the rarest first.
    interrupting_procedures: usize = 3,

    // A pass along an update.

    /// The pass of one goal among several may at first take the time that is left, divided by this.
    goal_shares: usize = 4,
    /// Conditions beyond this many go to the solver as one disjunction first. Pairs of tasks that
    /// may not commute go so many at a time.
    batch_from: usize = 8,
    /// Each probe doubles the derivatives. With more than this, each obligation is first tried with
    /// only those that it consults.
    few_probes: usize = 4,
    /// The most queries to spend on what only a warning depends on.
    warning_queries: usize = 200,
    /// With more cases than this, tests stay inside the formulas instead of splitting them.
    step_splits: usize = 48,
    /// A pass gives up at this many derivatives at one point.
    pass_cases: usize = 4000,
    /// The distinct parts of one derivative, where the plan counts shared parts once.
    shared_parts: usize = 50_000,
    /// Equations that define an effect's symbols are looked for among this many facts.
    effect_equations: usize = 64,
    /// The derivatives that the rounds of one loop may lead to.
    loop_derivatives: usize = 200,
    /// The same for a `mu`, whose derivatives seldom run out if they have not by then.
    recursive_loop_derivatives: usize = 16,
    /// Values observed in a round are kept for this many derivatives. Keeping all would never end.
    observations_kept: usize = 4,

    // Pending calls.

    /// Up to this many sets of finished tasks, a hard query about a reduction is not waited for.
    affordable_lattice: usize = 1 << 20,
    /// If tasks lead to more derivatives than this, slicing and symmetry take them not to run out.
    task_derivatives: usize = 64,
    /// More shapes of effects than this are not compared in pairs.
    commuting_shapes: usize = 600,
    /// More pairs than this are not put to the solver.
    commuting_pairs: usize = 300,
    /// Each pair is tried on this many concrete states first.
    commuting_samples: usize = 8,
    /// The derivatives that may each have an invariant of pending calls.
    invariant_locations: usize = 256,
    /// With more of them than this, the first attempt tries only the hints.
    few_locations: usize = 16,
    /// The numbers and symbols in this many of the likeliest hints are taken for named by a goal.
    naming_hints: usize = 8,
    /// More hints than this on the same variables are taken for instances of one condition.
    hints_on_the_same_variables: usize = 12,
    /// The goals that are kept of those.
    goals_on_the_same_variables: usize = 4,
    /// A longer row of equal tasks is gone through one by one only if its states are concrete.
    symbolic_row: usize = 8,
    /// With more variables than this, only the hints are tried as an invariant.
    related_variables: usize = 24,
    /// The tasks of one family that are followed apart because a goal names their values.
    /// Inference keeps as many calls of one body apart because they are given a global.
    marked_tasks: usize = 3,
    /// A family of up to this many members lists their values, and does not only bound them.
    listed_members: usize = 8,
    /// The families that have ghost counters of their own.
    counted_families: usize = 16,
    /// The moves between two locations are spread over this many queries.
    queries_for_an_edge: usize = 8,
    /// A node of the lattice with more states than this gets symbols for its state instead.
    symbolic_states: usize = 16,
    /// The same where all its states are concrete.
    concrete_states: usize = 1024,
    /// The branches in one level of the lattice, which bounds its memory.
    level_branches: usize = 3_000_000,
    /// The sets of finished tasks that the first attempt at a proof goes through one by one.
    tiny_lattice: usize = 1 << 5,
    /// The same for the second attempt, and for the first search for a countermodel.
    small_lattice: usize = 1 << 8,
    /// The same for the last such search.
    searched_lattice: usize = 1 << 12,
    /// The same for the last attempts at a proof.
    large_lattice: usize = 1 << 24,

    // Segments.

    /// Each conjunct of an assumption multiplies the pairs of derivatives. With more than this,
    /// a plan that slices takes only those that are related to the goal.
    few_conjuncts: usize = 2,
    /// With more than this, every plan does.
    many_conjuncts: usize = 6,
    /// The cases into which the choice among a callee's recursive contracts is split.
    contract_cases: usize = 32,
    /// The pairs of derivatives in one crossing.
    pairs: usize = 200_000,
    /// The same with a `mu` or a state, where pairs need not run out, and each costs more.
    open_ended_pairs: usize = 3000,
    /// The cases into which the tests of one state may split a pair.
    pair_splits: usize = 256,
    /// The minterms of one event.
    minterms: usize = 4096,
    /// The observed values that are remembered at once.
    registers: usize = 3,
    /// How often a pair that holds registers may recur before its facts are widened.
    rounds_with_registers: usize = 2,
    /// The hints from the text that serve as predicates inside a segment.
    segment_hints: usize = 16,
    /// With more pairs than this, no invariants are inferred for a segment.
    surveyed_pairs: usize = 32,
    /// Where assignments are counted but not bounded, a search for a countermodel tracks up to this
    /// many globals though nothing reads them.
    counted_globals: usize = 4,
    /// The traces through one segment that a search for a countermodel tries.
    sampled_traces: usize = 200,
    /// The entries of one map that such a trace may assign.
    sampled_stores: usize = 3,
    /// The claims that a cyclic proof may have open, and the fixed points that it may enter
    /// without one. A larger `--bound` raises it.
    cyclic_depth: usize = 8,
    /// The regular conjuncts of nested conjunctions that are followed at once.
    nested_conjunctions: usize = 2,

    // Maps and quantifiers.

    /// The most instances of one open formula. Each multiplies the derivatives that are followed at once.
    formula_instances: usize = 4,
    /// No more instances of open probes are made once there are this many probes.
    probes: usize = 256,
    /// The rounds of instantiation. The first settles the decidable fragment, and each further one
    /// follows one more alternation.
    instantiation_rounds: usize = 3,
    /// The most terms to rewrite in taking maps and quantifiers out of one query.
    grounded_terms: usize = 1_000_000,
    /// The most instances to evaluate for one term.
    evaluated_instances: usize = 200_000,
    /// The most keys to look at for the entries of one map.
    listed_keys: usize = 20_000,

    // Unrolling.

    /// The positions that one encoding of a formula may visit.
    unrolled_positions: usize = 20_000_000,
    /// The nodes of an update that one encoding may lay out.
    unrolled_nodes: usize = 400_000,

    // Explicit states.

    /// The nodes of a program's compiled expressions and automata.
    explicit_nodes: usize = 5_000_000,
    /// The nodes that one turn may evaluate under quantifiers.
    explicit_turn_work: u64 = 50_000_000,
    /// The bytes of states and effects at which the search gives up.
    explicit_memory: usize = 2 << 30,
    /// With more outcomes of effects than this, all are forgotten.
    explicit_effects: usize = 1 << 18,
    /// The search gives up at this many failing paths that the interpreter does not confirm.
    explicit_replays: usize = 64,
    /// The work that one unit of the search's budget buys, in transitions.
    explicit_work: u64 = 100_000,
    /// The work after which the search is asked again whether a proof is in sight.
    explicit_stride: u64 = 20_000,
    /// So many cheap nodes and bytes count as one transition.
    nodes_per_work: u64 = 8,
    /// What one outcome of a new effect counts as.
    outcome_work: u64 = 16,
    /// The work that a search goes on for in any case, to find out what else it lacks.
    least_scouting: u64 = 2000,
    /// Limits are looked at after this many new effects.
    effects_at_once: usize = 512,
    /// The size of a chunk of states, in squares of their lengths: about what their successors
    /// take.
    chunk_bytes: usize = 1 << 18,
    /// So many chunks are expanded at once, so that their successors stay in the cache.
    chunks_of_a_batch: usize = 32,
    /// Fewer bytes of successors than this are not worth waking a thread for.
    parallel_bytes: usize = 1 << 14,
    /// A turn is interrupted after this many instructions, so that an endless one is a cycle of
    /// states.
    turn_instructions: usize = 20_000,
    /// A `*` offers this many values at once, and the others in a later transition.
    widest_choice: i64 = 64,

    // E-graphs.

    /// The nodes of a chain in one e-graph. Rewrites are local, so short windows keep a long chain linear.
    egg_window: usize = 64,
    /// Deeper parts of a term are leaves. Terms share much, and egg's costs count trees.
    egg_term_depth: usize = 4,
    /// So are parts with more arguments than this.
    egg_term_width: usize = 4,
    /// With more pending calls than this, their chains are not rewritten. Each would cost an
    /// e-graph, and the engines work on their effects, which come out the same.
    egg_tasks: usize = 32,
    /// The rounds of rewriting.
    egg_iterations: usize = 4,
    /// The e-nodes at which rewriting stops.
    egg_nodes: usize = 5000,

    // Inference.

    /// Up to this many pending calls are written out in all their orders.
    orders: usize = 3,
    /// The states of a `mu`'s pushdown automaton at the first try. The second has twice as many.
    pushdown_states: usize = 12,
    /// With more `!` calls than this in one body, those of a procedure are counted together.
    calls_apart: usize = 8,
    /// A monitor with up to this many states has a Boolean feature for each.
    monitor_states: usize = 12,
    /// Of a premise with more facts than this, only the related ones give features.
    few_facts: usize = 16,
    /// The entries of one map that are features. Beyond them an arbitrary key stands for the rest.
    entries_of_a_map: usize = 5,
    /// The atoms, and the linear forms, that Houdini has at one point.
    atoms: usize = 120,
    /// The atoms on an arbitrary key that take part in equalities, as 0 or 1.
    atoms_in_equalities: usize = 14,
    /// The comparisons of one linear form that give atoms, those of the goals first.
    constants_of_a_form: usize = 6,
    /// The numbers of which each two give a sum and a difference as forms.
    paired_numbers: usize = 10,
    /// The random steps from one of the solver's states end after so many that show nothing new.
    idle_steps: usize = 32,
    /// The different changes by single steps that are kept for each point, to guess rates from.
    noted_changes: usize = 256,
    /// The forms for which such rates are guessed.
    potentials: usize = 24,
    /// How often a broken bound goes to the next constant of the program. After that only those of
    /// the goals count, and the least and the greatest.
    raises: usize = 2,
    /// The atoms under which, and under whose negations, equalities and bounds are kept apart.
    cases: usize = 12,
    /// Between pending calls or inside a segment, with more features than this,
    /// those equalities leave out the counters.
    few_features: usize = 7,
    /// The forms that are bounded in each such case.
    forms_of_a_case: usize = 16,
    /// One query of Houdini or of the learner may take this long. Then Houdini's point gets no lemma.
    query_time: Duration = Duration::from_secs(5),
    /// The steps of random runs for one unit of the learner's budget.
    sampled_steps: usize = 3000,
    /// The steps of a run. One that restarts from a rare state has a third as many.
    run_length: usize = 48,
    /// How often each step that may fit is tried before a run ends.
    step_tries: usize = 3,
    /// The parts of a premise that one such try may visit. Shared parts can make the choices
    /// exponentially many.
    satisfying_parts: usize = 20_000,
    /// How often a comparison is tried with other values for its free unknowns.
    comparison_tries: usize = 4,
    /// A restart takes the rarest of so many pairs of facts.
    restart_pairs: usize = 12,
    /// The facts by which a state counts as new. Pairs grow with the square of this.
    facts_of_a_state: usize = 64,
    /// For a budget of 1, a state is kept while some pair of its facts has had at most so many.
    samples_of_a_pair: usize = 12,
    /// The keys at which the maps of one sample are read.
    keys_of_a_state: usize = 12,
    /// The learner's budget stops growing here, since all samples are kept in memory.
    learning_budget: usize = 32,
    /// If a random run breaks a check, so many of the other methods wait for the next pass.
    postponed_methods: usize = 7,
    /// The lemmas that the learner may try for one unit of its budget.
    guesses: usize = 250,
    /// Those of them that may fail.
    failed_guesses: usize = 10,
    /// The sets of literals that one search for a lemma may try.
    literal_sets: usize = 30_000,
    /// The nodes of one literal.
    literal_size: usize = 60,
    /// The most keys, and the most entries with several, that are tried for one counterexample.
    keys_of_a_cube: usize = 8,
    /// Where the program multiplies, the products of each two of so many variables are terms of
    /// the learner's equalities too.
    multiplied_variables: usize = 8,
    /// The strings for which those equalities have a term, 0 or 1, on whether a variable holds it.
    strings_in_equalities: usize = 12,
    /// The unit of the Horn solver's budget for one problem.
    horn_time: Duration = Duration::from_millis(250),
    /// The instances of one quantified invariant that a Horn clause assumes.
    horn_instances: usize = 4,
    /// The Horn clauses that one condition may fall into.
    horn_cases: usize = 64,
    /// The nodes of a lemma from the Horn solver, as a tree.
    lemma_size: usize = 5000,
    /// For finding the lemmas that a proof needs. After it, all are kept.
    minimising_time: Duration = Duration::from_secs(10),
    /// The lemmas of one unsat core that are tried for whether they can go.
    deletions: usize = 12,

    // The learner takes the cheapest lemma that has enough evidence in the samples.

    /// The limits on a lemma's cost that are tried in turn.
    cost_limits: [f32; 4] = [3.4, 4.8, 6.4, 9.0],
    /// What a literal costs if it follows from one that is to blame. Only such a literal rules out
    /// all counterexamples like the one at hand.
    cost_of_blamed: f32 = 1.0,
    /// The same if it is one case of a blamed literal.
    cost_of_case: f32 = 1.25,
    /// The same for any other literal on what is to blame.
    cost_of_guessed: f32 = 2.0,
    /// The same for any other literal at all.
    cost_of_unblamed: f32 = 3.0,
    /// The same for a literal on whether `init` has ended. It is not to blame, but often what a
    /// lemma lacks.
    cost_of_end_of_init: f32 = 1.45,
    /// For each entry that is the key of another.
    cost_of_nesting: f32 = 0.35,
    /// For each cut that the task has passed since the lemma's point.
    cost_of_age: f32 = 0.25,
    /// For each key that a lemma binds.
    cost_of_key: f32 = 0.3,
    /// For an equality as the conclusion.
    cost_of_equality: f32 = 0.95,
    /// For each of its terms.
    cost_of_term: f32 = 0.08,
    /// For an equality that fixes one value, mixes units or has factors. It is more often an
    /// accident.
    cost_of_oddity: f32 = 0.7,
    /// For a lemma with hardly any evidence. Half of it if all its literals are to blame.
    cost_of_doubt: f32 = 3.0,
    /// For a bound on all the tasks of a bag that also counts them by value.
    cost_of_whole_bag: f32 = 2.0,
    /// For each time that the samples which meet a literal halve.
    cost_of_rarity: f32 = 0.02,
    /// A literal that costs less is a blamed one or a case of one, with some room for its rarity.
    implied_below: f32 = 1.45,
    /// The second premise of an equality must cost less, which leaves out those that are only
    /// guessed.
    second_premise_below: f32 = 1.7,
    /// A premise of an equality counts as so many sets of literals, since it takes an elimination.
    sets_of_a_premise: usize = 100,
    /// An equality needs more samples than this that meet its premises.
    samples_of_an_equality: usize = 6,
    /// The evidence that a lemma needs.
    least_evidence: f32 = 2.0,
    /// Without a lemma for a check all is lost, so in the end less will do for that.
    least_evidence_for_a_check: f32 = 0.2,
    /// With this much evidence a lemma outlives the one that it was added for.
    trusted_evidence: f32 = 30.0,
    /// What an equality of all samples counts as.
    evidence_of_an_equality: f32 = 200.0,
}
