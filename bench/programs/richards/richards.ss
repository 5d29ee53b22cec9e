;;; Martin Richards's simulation of an operating system's scheduler: dispatch and mutable
;;; records. Each task has one of four roles, whose step yields the task to consider next.

(import (chezscheme))

(define-record-type packet
  (fields (mutable link) (mutable address) kind (mutable datum) payload))

(define-record-type task
  (fields link address priority role (mutable inbox) (mutable waiting) (mutable held)))

(define idler-address 0)
(define worker-address 1)
(define handler-a-address 2)
(define handler-b-address 3)
(define device-a-address 4)
(define device-b-address 5)
(define payload-size 4)

(define tasks (make-vector 6 #f))
(define packets-sent 0)
(define holds 0)

;;; The scheduler

(define (enqueue! queue packet)
  (packet-link-set! packet #f)
  (if queue
      (let loop ([tail queue])
        (cond [(packet-link tail) => loop]
              [else
               (packet-link-set! tail packet)
               queue]))
      packet))

(define (suspend! task)
  (task-waiting-set! task #t)
  task)

(define (hold! task)
  (set! holds (+ holds 1))
  (task-held-set! task #t)
  (task-link task))

(define (release! task address)
  (let ([target (vector-ref tasks address)])
    (task-held-set! target #f)
    (if (> (task-priority target) (task-priority task)) target task)))

(define (send-packet! task packet)
  (let* ([target (vector-ref tasks (packet-address packet))]
         [inbox (task-inbox target)])
    (set! packets-sent (+ packets-sent 1))
    (packet-address-set! packet (task-address task))
    (task-inbox-set! target (enqueue! inbox packet))
    (if (and (not inbox) (> (task-priority target) (task-priority task))) target task)))

(define (schedule task)
  (when task
    (schedule (cond [(task-held task) (task-link task)]
                    [(not (task-waiting task)) ((task-role task) task #f)]
                    [(task-inbox task)
                     => (lambda (packet)
                          (task-inbox-set! task (packet-link packet))
                          (task-waiting-set! task #f)
                          ((task-role task) task packet))]
                    [else (task-link task)]))))

;;; The roles, each a closure over its state

(define (make-idler remaining control)
  (lambda (task packet)
    (set! remaining (- remaining 1))
    (cond [(= remaining 0) (hold! task)]
          [(even? control)
           (set! control (quotient control 2))
           (release! task device-a-address)]
          [else
           (set! control (logxor (quotient control 2) #xd008))
           (release! task device-b-address)])))

(define (make-worker destination letter)
  (lambda (task packet)
    (cond [packet
           (set! destination
                 (if (= destination handler-a-address) handler-b-address handler-a-address))
           (packet-address-set! packet destination)
           (packet-datum-set! packet 0)
           (do ([i 0 (+ i 1)]) ((= i payload-size))
             (set! letter (+ (remainder letter 26) 1))
             (vector-set! (packet-payload packet) i letter))
           (send-packet! task packet)]
          [else (suspend! task)])))

(define (make-handler)
  (let ([jobs #f] [carriers #f])
    (lambda (task packet)
      (when packet
        (if (eq? (packet-kind packet) 'work)
            (set! jobs (enqueue! jobs packet))
            (set! carriers (enqueue! carriers packet))))
      (let ([job jobs] [carrier carriers])
        (cond [(not job) (suspend! task)]
              [(= (packet-datum job) payload-size)
               (set! jobs (packet-link job))
               (send-packet! task job)]
              [carrier
               (set! carriers (packet-link carrier))
               (packet-datum-set! carrier (vector-ref (packet-payload job) (packet-datum job)))
               (packet-datum-set! job (+ (packet-datum job) 1))
               (send-packet! task carrier)]
              [else (suspend! task)])))))

(define (make-device)
  (let ([pending #f])
    (lambda (task packet)
      (cond [packet
             (set! pending packet)
             (hold! task)]
            [pending
             => (lambda (finished)
                  (set! pending #f)
                  (send-packet! task finished))]
            [else (suspend! task)]))))

;;; The system

(define (make-packets number address kind)
  (and (> number 0)
       (make-packet (make-packets (- number 1) address kind)
                    address kind 0 (make-vector payload-size 0))))

;; Tasks are added by rising address and priority, and each links to the one before.
(define (add-task! address role inbox)
  (let ([idle (= address idler-address)])
    (vector-set! tasks address
                 (make-task (if idle #f (vector-ref tasks (- address 1)))
                            address (* address 1000) role inbox (not idle) #f))))

(define (main size)
  (add-task! idler-address (make-idler size 1) #f)
  (add-task! worker-address (make-worker handler-a-address 0)
             (make-packets 2 worker-address 'work))
  (add-task! handler-a-address (make-handler) (make-packets 3 device-a-address 'device))
  (add-task! handler-b-address (make-handler) (make-packets 3 device-b-address 'device))
  (add-task! device-a-address (make-device) #f)
  (add-task! device-b-address (make-device) #f)
  (schedule (vector-ref tasks device-b-address))
  (printf "~a packets, ~a holds\n" packets-sent holds))

(main (string->number (car (command-line-arguments))))
