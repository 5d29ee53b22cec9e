;;; The orbits of the Sun, Jupiter, Saturn, Uranus and Neptune: floats in mutable records.

(defstruct body x y z vx vy vz mass)

(defconstant +solar-mass+ (* 4 pi pi))
(defconstant +days-per-year+ 365.24d0)

(defun new-body (x y z vx vy vz mass)
  (make-body :x x :y y :z z
             :vx (* vx +days-per-year+) :vy (* vy +days-per-year+) :vz (* vz +days-per-year+)
             :mass (* mass +solar-mass+)))

(defun solar-system ()
  (list (new-body 0.0d0 0.0d0 0.0d0 0.0d0 0.0d0 0.0d0 1.0d0)
        (new-body 4.841431442464721d0 -1.1603200440274284d0 -0.10362204447112311d0
                  0.001660076642744037d0 0.007699011184197404d0 -6.90460016972063d-5
                  0.0009547919384243266d0)
        (new-body 8.34336671824458d0 4.124798564124305d0 -0.4035234171143214d0
                  -0.002767425107268624d0 0.004998528012349172d0 2.3041729757376393d-5
                  0.0002858859806661308d0)
        (new-body 12.894369562139131d0 -15.111151401698631d0 -0.22330757889265573d0
                  0.002964601375647616d0 0.0023784717395948095d0 -2.9658956854023756d-5
                  4.366244043351563d-5)
        (new-body 15.379697114850917d0 -25.919314609987964d0 0.17925877295037118d0
                  0.0026806777249038932d0 0.001628241700382423d0 -9.515922545197159d-5
                  5.1513890204661145d-5)))

(defun offset-momentum (bodies)
  (let ((sun (first bodies)))
    (dolist (body (rest bodies))
      (let ((share (/ (body-mass body) +solar-mass+)))
        (decf (body-vx sun) (* (body-vx body) share))
        (decf (body-vy sun) (* (body-vy body) share))
        (decf (body-vz sun) (* (body-vz body) share))))))

(defun squared-length (x y z)
  (+ (* x x) (* y y) (* z z)))

(defun energy (bodies)
  (let ((total 0d0))
    (loop for (a . others) on bodies
          do (incf total (* 0.5d0 (body-mass a)
                            (squared-length (body-vx a) (body-vy a) (body-vz a))))
             (dolist (b others)
               (decf total (/ (* (body-mass a) (body-mass b))
                              (sqrt (squared-length (- (body-x a) (body-x b))
                                                    (- (body-y a) (body-y b))
                                                    (- (body-z a) (body-z b))))))))
    total))

(defun advance (bodies step)
  (loop for (a . others) on bodies
        do (dolist (b others)
             (let* ((dx (- (body-x a) (body-x b)))
                    (dy (- (body-y a) (body-y b)))
                    (dz (- (body-z a) (body-z b)))
                    (squared (+ (* dx dx) (* dy dy) (* dz dz)))
                    (magnitude (/ step (* squared (sqrt squared))))
                    (pull-on-a (* (body-mass b) magnitude))
                    (pull-on-b (* (body-mass a) magnitude)))
               (decf (body-vx a) (* dx pull-on-a))
               (decf (body-vy a) (* dy pull-on-a))
               (decf (body-vz a) (* dz pull-on-a))
               (incf (body-vx b) (* dx pull-on-b))
               (incf (body-vy b) (* dy pull-on-b))
               (incf (body-vz b) (* dz pull-on-b))))
           (incf (body-x a) (* step (body-vx a)))
           (incf (body-y a) (* step (body-vy a)))
           (incf (body-z a) (* step (body-vz a)))))

(defun main (steps)
  (let ((bodies (solar-system)))
    (offset-momentum bodies)
    (format t "~,9f~%" (energy bodies))
    (loop repeat steps
          do (advance bodies 0.01d0))
    (format t "~,9f~%" (energy bodies))))

(main (parse-integer (second sb-ext:*posix-argv*)))
