;;; Makes and calls closures in four common ways: composition, captured mutable state, arguments
;;; to map, filter and reduce, and continuations.

(defun make-scaler (factor offset)
  (lambda (x) (rem (+ (* x factor) offset) 10007)))

(defun chain (before after)
  (lambda (x) (funcall after (funcall before x))))

(defun make-pipeline (stages offset)
  (if (= stages 1)
      (make-scaler 2 offset)
      (chain (make-scaler stages offset) (make-pipeline (1- stages) offset))))

(defun make-accumulator (total)
  (lambda (amount)
    (setf total (rem (+ total amount) 1000003))))

(defun sum-down (n continuation)
  (if (= n 0)
      (funcall continuation 0)
      (sum-down (1- n) (lambda (sum) (funcall continuation (+ sum n))))))

(defun play (turn checksum numbers)
  (let* ((pipeline (make-pipeline 4 turn))
         (accumulate (make-accumulator checksum))
         (divisor (+ 2 (rem turn 3)))
         (kept (remove-if-not (lambda (x) (> (rem x divisor) 0)) (mapcar pipeline numbers))))
    (mapc accumulate kept)
    (funcall accumulate (reduce (lambda (sum x) (+ sum (* x divisor))) kept :initial-value 0))
    (sum-down 10 accumulate)))

(defun main (size)
  (let ((numbers (loop for n from 1 to 16 collect n))
        (checksum 0))
    (dotimes (turn size)
      (setf checksum (play turn checksum numbers)))
    (format t "~d~%" checksum)))

(main (parse-integer (second sb-ext:*posix-argv*)))
