;;; Flips the top of every permutation of a pile until the smallest is first: reading and
;;; writing small vectors.

(defun count-flips (permutation pile size)
  (dotimes (i size)
    (setf (svref pile i) (svref permutation i)))
  (loop for top = (svref pile 0)
        until (= top 0)
        count t
        do (loop for low from 0
                 for high downfrom top
                 while (< low high)
                 do (rotatef (svref pile low) (svref pile high)))))

;; Rotates ever longer prefixes, like an odometer; false once every wheel has come round.
(defun next-permutation (permutation turns size)
  (loop for end from 1 below size
        do (let ((top (svref permutation 0)))
             (dotimes (i end)
               (setf (svref permutation i) (svref permutation (1+ i))))
             (setf (svref permutation end) top))
           (if (<= (incf (svref turns end)) end)
               (return t)
               (setf (svref turns end) 0))))

(defun main (size)
  (loop with permutation = (coerce (loop for i below size collect i) 'simple-vector)
        with pile = (make-array size :initial-element 0)
        with turns = (make-array size :initial-element 0)
        for sign = 1 then (- sign)
        for flips = (count-flips permutation pile size)
        sum (* sign flips) into checksum
        maximize flips into most
        while (next-permutation permutation turns size)
        finally (format t "checksum ~d, most flips ~d~%" checksum most)))

(main (parse-integer (second sb-ext:*posix-argv*)))
