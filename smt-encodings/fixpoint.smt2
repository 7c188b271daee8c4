; The `mu` is unfolded twice over the slots of the row. The slot of the second `push` is taken only
; under the condition of its branch. As a goal, the last unfolding ends in `..`, so that any model
; is a real countermodel. The query is satisfiable: for instance, if the branch is skipped.

; Obligation: a countermodel to the `during` of `init` (line 7), in the proof of init
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const q.1 Int)
(declare-const if.2 Bool)
(declare-const p.3 Int)
(assert (not (and (= q.1 1) if.2 (= p.3 1))))
(check-sat)
(exit)
