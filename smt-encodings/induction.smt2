; Induction has been through every past. It leaves the solver only the condition on the rigid
; values under which the goal's derivative is not met: that the two locks are the same. With the
; `requires`, that is unsatisfiable. No event is left in the query.

; Obligation: the `before` of `unlock` (line 6), in the proof of both
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status unsat)
(declare-const b.1 Int)
(declare-const a.2 Int)
(declare-const t.3 Int)
(assert (= t.3 (+ b.1 (* (- 1) a.2))))
(assert (and (= t.3 0) (not (<= t.3 0))))
(check-sat)
(exit)
