;;; Symbolic differentiation of a polynomial, over and over: symbols and short-lived lists.

(import (chezscheme))

(define (derive expression)
  (if (pair? expression)
      (case (car expression)
        [(+) (cons '+ (map derive (cdr expression)))]
        [(-) (cons '- (map derive (cdr expression)))]
        [(*) (list '* expression
                   (cons '+ (map (lambda (factor) (list '/ (derive factor) factor))
                                 (cdr expression))))]
        [else (error 'derive "no rule for" (car expression))])
      (if (eq? expression 'x) 1 0)))

(define polynomial '(+ (* 3 x x) (* a x x) (- (* b x) x) 5))

(let loop ([remaining (string->number (car (command-line-arguments)))] [terms 0] [derivative 0])
  (if (= remaining 0)
      (printf "~a ~a\n" terms derivative)
      (let ([result (derive polynomial)])
        (loop (- remaining 1) (+ terms (length result)) result))))
