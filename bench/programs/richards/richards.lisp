;;; Martin Richards's simulation of an operating system's scheduler: dispatch and mutable
;;; records. Each task has one of four roles, whose step yields the task to consider next.

(defstruct packet link address kind datum payload)

(defstruct task link address priority role inbox waiting held)

(defconstant +idler+ 0)
(defconstant +worker+ 1)
(defconstant +handler-a+ 2)
(defconstant +handler-b+ 3)
(defconstant +device-a+ 4)
(defconstant +device-b+ 5)
(defconstant +payload-size+ 4)

(defvar *tasks* (make-array 6 :initial-element nil))
(defvar *packets-sent* 0)
(defvar *holds* 0)

(defgeneric step-role (role task packet))

;;; The scheduler

(defun enqueue (queue packet)
  (setf (packet-link packet) nil)
  (if queue
      (loop for tail = queue then (packet-link tail)
            while (packet-link tail)
            finally (setf (packet-link tail) packet)
                    (return queue))
      packet))

(defun suspend (task)
  (setf (task-waiting task) t)
  task)

(defun hold (task)
  (incf *holds*)
  (setf (task-held task) t)
  (task-link task))

(defun release (task address)
  (let ((target (svref *tasks* address)))
    (setf (task-held target) nil)
    (if (> (task-priority target) (task-priority task)) target task)))

(defun send-packet (task packet)
  (let* ((target (svref *tasks* (packet-address packet)))
         (inbox (task-inbox target)))
    (incf *packets-sent*)
    (setf (packet-address packet) (task-address task)
          (task-inbox target) (enqueue inbox packet))
    (if (and (not inbox) (> (task-priority target) (task-priority task))) target task)))

(defun schedule (task)
  (loop while task
        do (setf task (cond ((task-held task) (task-link task))
                            ((not (task-waiting task)) (step-role (task-role task) task nil))
                            ((task-inbox task)
                             (let ((packet (task-inbox task)))
                               (setf (task-inbox task) (packet-link packet)
                                     (task-waiting task) nil)
                               (step-role (task-role task) task packet)))
                            (t (task-link task))))))

;;; The roles

(defclass idler ()
  ((remaining :initarg :remaining)
   (control :initform 1)))

(defmethod step-role ((idler idler) task packet)
  (with-slots (remaining control) idler
    (cond ((zerop (decf remaining)) (hold task))
          ((evenp control)
           (setf control (ash control -1))
           (release task +device-a+))
          (t
           (setf control (logxor (ash control -1) #xd008))
           (release task +device-b+)))))

(defclass worker ()
  ((destination :initform +handler-a+)
   (letter :initform 0)))

(defmethod step-role ((worker worker) task packet)
  (with-slots (destination letter) worker
    (cond (packet
           (setf destination (if (= destination +handler-a+) +handler-b+ +handler-a+)
                 (packet-address packet) destination
                 (packet-datum packet) 0)
           (dotimes (i +payload-size+)
             (setf letter (1+ (rem letter 26))
                   (svref (packet-payload packet) i) letter))
           (send-packet task packet))
          (t (suspend task)))))

(defclass handler ()
  ((jobs :initform nil)
   (carriers :initform nil)))

(defmethod step-role ((handler handler) task packet)
  (with-slots (jobs carriers) handler
    (when packet
      (if (eq (packet-kind packet) :work)
          (setf jobs (enqueue jobs packet))
          (setf carriers (enqueue carriers packet))))
    (let ((job jobs) (carrier carriers))
      (cond ((not job) (suspend task))
            ((= (packet-datum job) +payload-size+)
             (setf jobs (packet-link job))
             (send-packet task job))
            (carrier
             (setf carriers (packet-link carrier)
                   (packet-datum carrier) (svref (packet-payload job) (packet-datum job)))
             (incf (packet-datum job))
             (send-packet task carrier))
            (t (suspend task))))))

(defclass device ()
  ((pending :initform nil)))

(defmethod step-role ((device device) task packet)
  (with-slots (pending) device
    (cond (packet
           (setf pending packet)
           (hold task))
          (pending (send-packet task (shiftf pending nil)))
          (t (suspend task)))))

;;; The system

(defun make-packets (number address kind)
  (when (> number 0)
    (make-packet :link (make-packets (1- number) address kind)
                 :address address :kind kind :datum 0
                 :payload (make-array +payload-size+ :initial-element 0))))

;; Tasks are added by rising address and priority, and each links to the one before.
(defun add-task (address role inbox)
  (let ((idle (= address +idler+)))
    (setf (svref *tasks* address)
          (make-task :link (unless idle (svref *tasks* (1- address)))
                     :address address :priority (* address 1000) :role role
                     :inbox inbox :waiting (not idle)))))

(defun main (size)
  (add-task +idler+ (make-instance 'idler :remaining size) nil)
  (add-task +worker+ (make-instance 'worker) (make-packets 2 +worker+ :work))
  (add-task +handler-a+ (make-instance 'handler) (make-packets 3 +device-a+ :device))
  (add-task +handler-b+ (make-instance 'handler) (make-packets 3 +device-b+ :device))
  (add-task +device-a+ (make-instance 'device) nil)
  (add-task +device-b+ (make-instance 'device) nil)
  (schedule (svref *tasks* +device-b+))
  (format t "~d packets, ~d holds~%" *packets-sent* *holds*))

(main (parse-integer (second sb-ext:*posix-argv*)))
