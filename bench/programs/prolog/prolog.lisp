;;; A Prolog engine places queens and reverses lists: unification, a trail, and backtracking by tail calls.

(defparameter *rules*
  '(((append end ?l ?l))
    ((append (cons ?h ?t) ?l (cons ?h ?r)) (append ?t ?l ?r))
    ((reverse end end))
    ((reverse (cons ?h ?t) ?r) (reverse ?t ?s) (append ?s (cons ?h end) ?r))
    ((count 0 end) !)
    ((count ?n (cons ?n ?t)) (is ?m (- ?n 1)) (count ?m ?t))
    ((select ?x (cons ?x ?t) ?t))
    ((select ?x (cons ?h ?t) (cons ?h ?r)) (select ?x ?t ?r))
    ((safe ?q ?d end))
    ((safe ?q ?d (cons ?h ?t)) (differ ?q (+ ?h ?d)) (differ ?q (- ?h ?d)) (is ?e (+ ?d 1)) (safe ?q ?e ?t))
    ((place end ?qs ?qs))
    ((place ?free ?placed ?qs) (select ?q ?free ?left) (safe ?q 1 ?placed) (place ?left (cons ?q ?placed) ?qs))
    ((puzzle ?first) (count 6 ?rows) (place ?rows end ?qs) (count 20 ?tail) (append ?tail ?qs ?long)
     (reverse ?long (cons ?first ?others)))))

(defstruct unknown binding)
(defstruct (compound (:constructor compound (name arguments))) name arguments)
(defstruct placeholder index)
(defstruct clause parameters body size)
(defstruct (goal (:constructor goal (term cut next))) term cut next)
(defstruct (choice (:constructor choice (arguments clauses goals trail))) arguments clauses goals trail)

(defvar *predicates* (make-hash-table :test 'eq))
(defvar *trail* '())

(defun follow (term)
  (if (and (unknown-p term) (unknown-binding term)) (follow (unknown-binding term)) term))

(defun instantiate (template frame)
  (typecase template
    (placeholder (or (svref frame (placeholder-index template))
                     (setf (svref frame (placeholder-index template)) (make-unknown))))
    (compound (compound (compound-name template)
                        (mapcar (lambda (part) (instantiate part frame)) (compound-arguments template))))
    (t template)))

(defun bind (unknown term)
  (setf (unknown-binding unknown) term)
  (push unknown *trail*))

(defun undo (mark)
  (loop until (eq *trail* mark) do (setf (unknown-binding (pop *trail*)) nil)))

(defun pairwise-p (test these those)
  (if (and these those)
      (and (funcall test (first these) (first those)) (pairwise-p test (rest these) (rest those)))
      (eq these those)))

(defun alike-p (test a b)
  (and (compound-p b)
       (eq (compound-name a) (compound-name b))
       (pairwise-p test (compound-arguments a) (compound-arguments b))))

(defun unify (a b)
  (let ((a (follow a)) (b (follow b)))
    (cond ((eql a b) t)
          ((unknown-p a) (bind a b))
          ((unknown-p b) (bind b a))
          ((compound-p a) (alike-p #'unify a b)))))

(defun fit (template term frame)
  (typecase template
    (placeholder (let ((known (svref frame (placeholder-index template))))
                   (if known (unify known term) (setf (svref frame (placeholder-index template)) term))))
    (compound (let ((term (follow term)))
                (if (unknown-p term)
                    (bind term (instantiate template frame))
                    (alike-p (lambda (a b) (fit a b frame)) template term))))
    (t (unify template term))))

;; These three return whether there is a proof, and the open choices.
(defun prove (goals choices)
  (if goals
      (let ((term (follow (goal-term goals))))
        (if (eq term '!)
            (prove (goal-next goals) (goal-cut goals))
            (let ((predicate (gethash (compound-name term) *predicates*)))
              (cond ((consp predicate) (try-clauses (compound-arguments term) predicate (goal-next goals) choices))
                    ((apply predicate (compound-arguments term)) (prove (goal-next goals) choices))
                    (t (backtrack choices))))))
      (values t choices)))

(defun push-goals (body frame cut goals)
  (if body
      (goal (instantiate (first body) frame) cut (push-goals (rest body) frame cut goals))
      goals))

(defun try-clauses (arguments clauses goals choices)
  (let* ((clause (first clauses))
         (others (rest clauses))
         (frame (make-sequence 'simple-vector (clause-size clause) :initial-element nil))
         (mark *trail*))
    (cond ((pairwise-p (lambda (a b) (fit a b frame)) (clause-parameters clause) arguments)
           (prove (push-goals (clause-body clause) frame choices goals)
                  (if others (cons (choice arguments others goals mark) choices) choices)))
          (others (undo mark) (try-clauses arguments others goals choices))
          (t (backtrack choices)))))

(defun backtrack (choices)
  (when choices
    (let ((choice (first choices)))
      (undo (choice-trail choice))
      (try-clauses (choice-arguments choice) (choice-clauses choice) (choice-goals choice) (rest choices)))))

(defun evaluate (term)
  (let ((term (follow term)))
    (if (compound-p term)
        (apply (compound-name term) (mapcar #'evaluate (compound-arguments term)))
        term)))

(defun add-clause (rule)
  (let ((placeholders (make-hash-table)))
    (labels ((parse (form)
               (cond ((consp form) (compound (first form) (mapcar #'parse (rest form))))
                     ((and (symbolp form) (char= (char (symbol-name form) 0) #\?))
                      (or (gethash form placeholders)
                          (setf (gethash form placeholders)
                                (make-placeholder :index (hash-table-count placeholders)))))
                     (t form))))
      (destructuring-bind (head &rest body) (mapcar #'parse rule)
        (setf (gethash (compound-name head) *predicates*)
              (append (gethash (compound-name head) *predicates*)
                      (list (make-clause :parameters (compound-arguments head) :body body
                                         :size (hash-table-count placeholders)))))))))

(defun main (size)
  (setf (gethash 'is *predicates*) (lambda (result term) (unify result (evaluate term)))
        (gethash 'differ *predicates*) (lambda (a b) (/= (evaluate a) (evaluate b))))
  (mapc #'add-clause *rules*)
  (let ((proofs 0) (sum 0))
    (loop repeat size
          for answer = (make-unknown)
          do (multiple-value-bind (proved choices) (prove (goal (compound 'puzzle (list answer)) nil nil) nil)
               (loop while proved
                     do (incf sum (* (incf proofs) (follow answer)))
                        (setf (values proved choices) (backtrack choices))))
             (undo '()))
    (format t "~d ~d~%" proofs sum)))

(main (parse-integer (second sb-ext:*posix-argv*)))
