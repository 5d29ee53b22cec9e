;;; The orbits of the Sun, Jupiter, Saturn, Uranus and Neptune: floats in mutable records.

(import (chezscheme))

(define-record-type body
  (fields (mutable x) (mutable y) (mutable z) (mutable vx) (mutable vy) (mutable vz) mass))

(define pi 3.141592653589793)
(define solar-mass (* 4.0 pi pi))
(define days-per-year 365.24)

(define (new-body x y z vx vy vz mass)
  (make-body x y z
             (* vx days-per-year) (* vy days-per-year) (* vz days-per-year)
             (* mass solar-mass)))

(define (solar-system)
  (list (new-body 0.0 0.0 0.0 0.0 0.0 0.0 1.0)
        (new-body 4.841431442464721 -1.1603200440274284 -0.10362204447112311
                  0.001660076642744037 0.007699011184197404 -6.90460016972063e-5
                  0.0009547919384243266)
        (new-body 8.34336671824458 4.124798564124305 -0.4035234171143214
                  -0.002767425107268624 0.004998528012349172 2.3041729757376393e-5
                  0.0002858859806661308)
        (new-body 12.894369562139131 -15.111151401698631 -0.22330757889265573
                  0.002964601375647616 0.0023784717395948095 -2.9658956854023756e-5
                  4.366244043351563e-5)
        (new-body 15.379697114850917 -25.919314609987964 0.17925877295037118
                  0.0026806777249038932 0.001628241700382423 -9.515922545197159e-5
                  5.1513890204661145e-5)))

(define (offset-momentum! bodies)
  (let ([sun (car bodies)])
    (for-each (lambda (body)
                (let ([share (/ (body-mass body) solar-mass)])
                  (body-vx-set! sun (- (body-vx sun) (* (body-vx body) share)))
                  (body-vy-set! sun (- (body-vy sun) (* (body-vy body) share)))
                  (body-vz-set! sun (- (body-vz sun) (* (body-vz body) share)))))
              (cdr bodies))))

(define (squared-length x y z)
  (+ (* x x) (* y y) (* z z)))

(define (energy bodies)
  (let loop ([remaining bodies] [total 0.0])
    (if (null? remaining)
        total
        (let* ([a (car remaining)]
               [kinetic (* 0.5 (body-mass a)
                           (squared-length (body-vx a) (body-vy a) (body-vz a)))])
          (loop (cdr remaining)
                (fold-left (lambda (sum b)
                             (- sum (/ (* (body-mass a) (body-mass b))
                                       (sqrt (squared-length (- (body-x a) (body-x b))
                                                             (- (body-y a) (body-y b))
                                                             (- (body-z a) (body-z b)))))))
                           (+ total kinetic)
                           (cdr remaining)))))))

(define (advance! bodies step)
  (do ([remaining bodies (cdr remaining)]) ((null? remaining))
    (let ([a (car remaining)])
      (for-each (lambda (b)
                  (let* ([dx (- (body-x a) (body-x b))]
                         [dy (- (body-y a) (body-y b))]
                         [dz (- (body-z a) (body-z b))]
                         [squared (+ (* dx dx) (* dy dy) (* dz dz))]
                         [magnitude (/ step (* squared (sqrt squared)))]
                         [pull-on-a (* (body-mass b) magnitude)]
                         [pull-on-b (* (body-mass a) magnitude)])
                    (body-vx-set! a (- (body-vx a) (* dx pull-on-a)))
                    (body-vy-set! a (- (body-vy a) (* dy pull-on-a)))
                    (body-vz-set! a (- (body-vz a) (* dz pull-on-a)))
                    (body-vx-set! b (+ (body-vx b) (* dx pull-on-b)))
                    (body-vy-set! b (+ (body-vy b) (* dy pull-on-b)))
                    (body-vz-set! b (+ (body-vz b) (* dz pull-on-b)))))
                (cdr remaining))
      (body-x-set! a (+ (body-x a) (* step (body-vx a))))
      (body-y-set! a (+ (body-y a) (* step (body-vy a))))
      (body-z-set! a (+ (body-z a) (* step (body-vz a)))))))

(define (main steps)
  (let ([bodies (solar-system)])
    (offset-momentum! bodies)
    (printf "~,9f\n" (energy bodies))
    (do ([done 0 (+ done 1)]) ((= done steps))
      (advance! bodies 0.01))
    (printf "~,9f\n" (energy bodies))))

(main (string->number (car (command-line-arguments))))
