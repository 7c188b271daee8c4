; The tasks commute, so `look` starts from what some subset of the others leaves. One flag,
; `finished`, stands for each of them: the query grows with their number, not with their orders.

; Obligation: the `assert` in `look` (line 5), in the proof of init
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status unsat)
(declare-const x.1 Int)
(declare-const finished.2 Bool)
(declare-const finished.3 Bool)
(declare-const t.4 Int)
(assert (= t.4 (ite finished.3 8 0)))
(assert (and (<= 0 t.4) (<= t.4 8)))
(declare-const finished.5 Bool)
(declare-const t.6 Int)
(assert (= t.6 (ite finished.5 1 0)))
(assert (and (<= 0 t.6) (<= t.6 1)))
(declare-const finished.7 Bool)
(declare-const t.8 Int)
(assert (= t.8 (ite finished.7 2 0)))
(assert (and (<= 0 t.8) (<= t.8 2)))
(assert (and (= x.1 5) (not finished.2) (= (+ t.4 t.6 t.8) 5)))
(check-sat)
(exit)
