;;; Counts the ways to place queens on a board: backtracking over short sequences.

;; PLACED holds the columns of the earlier rows, the nearest first.
(defun safe-p (column placed)
  (loop for other in placed
        for distance from 1
        never (or (= other column)
                  (= other (+ column distance))
                  (= other (- column distance)))))

(defun count-solutions (size row placed)
  (if (= row size)
      1
      (loop for column below size
            when (safe-p column placed)
              sum (count-solutions size (1+ row) (cons column placed)))))

(format t "~d~%" (count-solutions (parse-integer (second sb-ext:*posix-argv*)) 0 '()))
