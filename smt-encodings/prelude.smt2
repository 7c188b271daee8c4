; The declarations that queries share. A script includes just the paragraphs that it uses,
; because a logic such as QF_LIA allows neither new sorts nor division.

; Strings are only ever compared, so they need no theory. Literals are distinct constants.
(declare-sort Str 0)

; One step of an unrolled stretch. Uninterpreted functions give its kind and its values.
(declare-sort Event 0)

; SMT-LIB leaves division by zero open. Here x / 0 is 0.
(define-fun total-div ((x Int) (y Int)) Int (ite (= y 0) 0 (div x y)))

; SMT-LIB leaves the remainder by zero open. Here x % 0 is x.
(define-fun total-mod ((x Int) (y Int)) Int (ite (= y 0) x (mod x y)))
