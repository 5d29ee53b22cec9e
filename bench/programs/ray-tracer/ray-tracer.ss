;;; Mirrored balls on a chequered floor: small records of floats that die young, and dispatch on shapes.

(import (chezscheme))

(define-record-type (triple vec vec?) (fields (immutable x x) (immutable y y) (immutable z z)))

(define (v+ a b) (vec (+ (x a) (x b)) (+ (y a) (y b)) (+ (z a) (z b))))
(define (v- a b) (vec (- (x a) (x b)) (- (y a) (y b)) (- (z a) (z b))))
(define (v* a b) (vec (* (x a) (x b)) (* (y a) (y b)) (* (z a) (z b))))
(define (scale v factor) (vec (* (x v) factor) (* (y v) factor) (* (z v) factor)))
(define (v/ v divisor) (scale v (/ 1.0 divisor)))
(define (dot a b) (+ (* (x a) (x b)) (* (y a) (y b)) (* (z a) (z b))))
(define (cross a b)
  (vec (- (* (y a) (z b)) (* (z a) (y b)))
       (- (* (z a) (x b)) (* (x a) (z b)))
       (- (* (x a) (y b)) (* (y a) (x b)))))
(define (unit v) (v/ v (sqrt (dot v v))))
(define (reflect direction normal) (v- direction (scale normal (* 2.0 (dot direction normal)))))
(define (blend a b share) (v+ a (scale (v- b a) share)))

(define-record-type shape (fields material))
(define-record-type sphere (parent shape) (fields centre radius))
(define-record-type plane (parent shape) (fields point normal))
(define-record-type paint (fields pigment gloss))
(define-record-type lamp (fields position colour))
(define-record-type scene (fields shapes lamps))

(define near 1e-6)
(define black (vec 0.0 0.0 0.0))
(define ambient (vec 0.08 0.09 0.12))
(define horizon (vec 0.9 0.85 0.8))
(define zenith (vec 0.1 0.3 0.8))

(define (distance-to shape origin direction)
  (if (sphere? shape)
      (let* ([offset (v- (sphere-centre shape) origin)]
             [middle (dot offset direction)]
             [radius (sphere-radius shape)]
             [square (- (+ (* middle middle) (* radius radius)) (dot offset offset))])
        (and (> square 0.0)
             (let ([half-chord (sqrt square)])
               (cond [(> (- middle half-chord) near) (- middle half-chord)]
                     [(> (+ middle half-chord) near) (+ middle half-chord)]
                     [else #f]))))
      (let ([slope (dot (plane-normal shape) direction)])
        (and (< slope 0.0)
             (let ([distance (/ (dot (plane-normal shape) (v- (plane-point shape) origin)) slope)])
               (and (> distance near) distance))))))

(define (normal-at shape point)
  (if (sphere? shape)
      (v/ (v- point (sphere-centre shape)) (sphere-radius shape))
      (plane-normal shape)))

(define (colour-along scene origin direction bounces)
  (let loop ([shapes (scene-shapes scene)] [nearest #f] [least +inf.0])
    (cond [(pair? shapes)
           (let ([distance (distance-to (car shapes) origin direction)])
             (if (and distance (< distance least))
                 (loop (cdr shapes) (car shapes) distance)
                 (loop (cdr shapes) nearest least)))]
          [nearest
           (let ([point (v+ origin (scale direction least))])
             (shade (shape-material nearest) scene point (normal-at nearest point) direction bounces))]
          [else (blend horizon zenith (sqrt (abs (y direction))))])))

(define (shadowed? scene point direction reach)
  (exists (lambda (shape)
            (let ([distance (distance-to shape point direction)])
              (and distance (< distance reach))))
          (scene-shapes scene)))

(define (light-from lamp scene point normal)
  (let* ([offset (v- (lamp-position lamp) point)]
         [reach (sqrt (dot offset offset))]
         [direction (v/ offset reach)]
         [facing (dot normal direction)])
    (if (and (> facing 0.0) (not (shadowed? scene point direction reach)))
        (scale (lamp-colour lamp) facing)
        black)))

(define (shade paint scene point normal direction bounces)
  (let* ([light (fold-left (lambda (sum lamp) (v+ sum (light-from lamp scene point normal)))
                           ambient (scene-lamps scene))]
         [matt (v* ((paint-pigment paint) point) light)])
    (if (and (> bounces 0) (> (paint-gloss paint) 0.0))
        (blend matt (colour-along scene point (reflect direction normal) (- bounces 1)) (paint-gloss paint))
        matt)))

(define (camera scene eye target)
  (let* ([ahead (unit (v- target eye))]
         [across (unit (cross (vec 0.0 1.0 0.0) ahead))]
         [down (cross across ahead)])
    (lambda (x y)
      (colour-along scene eye (unit (v+ (v+ ahead (scale across x)) (scale down y))) 5))))

(define (whole n) (flonum->fixnum (floor n)))
(define (octet brightness) (whole (* 255.0 (sqrt (min brightness 1.0)))))

(define (chequered point)
  (if (even? (+ (whole (x point)) (whole (z point)))) (vec 0.8 0.8 0.7) (vec 0.1 0.1 0.2)))

(define (ball n)
  (let ([colour (vec (* 0.1 (inexact n)) 0.4 (- 0.9 (* 0.1 n)))])
    (make-sphere (make-paint (lambda (point) colour) (* 0.1 (inexact n)))
                 (vec (* 2.0 (- (mod n 3) 1.0)) 0.8 (* 2.0 (inexact (div n 3)))) 0.8)))

(define balls
  (make-scene (cons (make-plane (make-paint chequered 0.2) (vec 0.0 0.0 0.0) (vec 0.0 1.0 0.0))
                    (map ball (iota 9)))
              (list (make-lamp (vec -6.0 8.0 -6.0) (vec 0.8 0.7 0.6))
                    (make-lamp (vec 7.0 6.0 -3.0) (vec 0.2 0.3 0.4)))))

(let ([size (string->number (car (command-line-arguments)))]
      [view (camera balls (vec 1.3 4.1 -5.7) (vec 0.0 0.5 1.5))]
      [sum 0])
  (do ([row 0 (+ row 1)]) ((= row size))
    (do ([column 0 (+ column 1)]) ((= column size))
      (let ([colour (view (- (/ (+ column 0.5) size) 0.5) (- (/ (+ row 0.5) size) 0.5))])
        (set! sum (+ sum (octet (x colour)) (* 2 (octet (y colour))) (* 3 (octet (z colour))))))))
  (printf "~a\n" sum))
