;;; Flips the top of every permutation of a pile until the smallest is first: reading and
;;; writing small vectors.

(import (chezscheme))

(define (count-flips permutation pile size)
  (do ([i 0 (+ i 1)]) ((= i size))
    (vector-set! pile i (vector-ref permutation i)))
  (do ([flips 0 (+ flips 1)]
       [top (vector-ref pile 0) (vector-ref pile 0)])
      ((= top 0) flips)
    (do ([low 0 (+ low 1)] [high top (- high 1)]) ((>= low high))
      (let ([saved (vector-ref pile low)])
        (vector-set! pile low (vector-ref pile high))
        (vector-set! pile high saved)))))

;; Rotates ever longer prefixes, like an odometer; false once every wheel has come round.
(define (next-permutation! permutation turns size)
  (let loop ([end 1])
    (and (< end size)
         (let ([top (vector-ref permutation 0)]
               [turn (+ (vector-ref turns end) 1)])
           (do ([i 0 (+ i 1)]) ((= i end))
             (vector-set! permutation i (vector-ref permutation (+ i 1))))
           (vector-set! permutation end top)
           (cond [(<= turn end)
                  (vector-set! turns end turn)
                  #t]
                 [else
                  (vector-set! turns end 0)
                  (loop (+ end 1))])))))

(define (main size)
  (let ([permutation (list->vector (iota size))]
        [pile (make-vector size 0)]
        [turns (make-vector size 0)])
    (let loop ([sign 1] [checksum 0] [most 0])
      (let* ([flips (count-flips permutation pile size)]
             [checksum (+ checksum (* sign flips))]
             [most (max most flips)])
        (if (next-permutation! permutation turns size)
            (loop (- sign) checksum most)
            (printf "checksum ~a, most flips ~a\n" checksum most))))))

(main (string->number (car (command-line-arguments))))
