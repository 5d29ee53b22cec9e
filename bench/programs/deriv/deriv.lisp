;;; Symbolic differentiation of a polynomial, over and over: symbols and short-lived lists.

(defun derive (expression)
  (if (consp expression)
      (ecase (first expression)
        (+ (cons '+ (mapcar #'derive (rest expression))))
        (- (cons '- (mapcar #'derive (rest expression))))
        (* (list '* expression
                 (cons '+ (mapcar (lambda (factor) (list '/ (derive factor) factor))
                                  (rest expression))))))
      (if (eq expression 'x) 1 0)))

(defparameter *polynomial* '(+ (* 3 x x) (* a x x) (- (* b x) x) 5))

(defun main (size)
  (loop repeat size
        for derivative = (derive *polynomial*)
        sum (length derivative) into terms
        finally (let ((*print-pretty* nil))
                  (format t "~d ~(~a~)~%" terms derivative))))

(main (parse-integer (second sb-ext:*posix-argv*)))
