; The tasks commute, so `look` starts from what some subset of the others leaves. One flag,
; `finished`, stands for each of them: the query grows with their number, not with their orders.

; Obligation: the `assert` in `look` (line 5), in the proof of init
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status unsat)
(declare-const x.1 Int)
(declare-const finished.2 Bool)
(declare-const t.3 Int)
(assert (= t.3 (ite finished.2 2 0)))
(assert (and (<= 0 t.3) (<= t.3 2)))
(declare-const finished.4 Bool)
(declare-const t.5 Int)
(assert (= t.5 (ite finished.4 8 0)))
(assert (and (<= 0 t.5) (<= t.5 8)))
(declare-const finished.6 Bool)
(declare-const t.7 Int)
(assert (= t.7 (ite finished.6 1 0)))
(assert (and (<= 0 t.7) (<= t.7 1)))
(declare-const finished.8 Bool)
(assert (and (= x.1 5) (= (+ t.3 t.5 t.7) 5) (not finished.8)))
(check-sat)
(exit)
