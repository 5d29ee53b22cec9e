;;; Takeuchi's function: nested calls and tail calls with three arguments.

(import (chezscheme))

(define (tak x y z)
  (if (< y x)
      (tak (tak (- x 1) y z)
           (tak (- y 1) z x)
           (tak (- z 1) x y))
      z))

(let ([size (string->number (car (command-line-arguments)))])
  (printf "~a\n" (tak (* 3 size) (* 2 size) size)))
