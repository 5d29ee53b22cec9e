;;; Times five operations on a sorted map, given its size, the kind of key and the number of rounds.
;;; Prints a line for each: its name, a checksum, and the least processor time in seconds.
;;; Only this thread's time counts, so Java's collector and compiler are free.

(defn nanoseconds []
  (.getCurrentThreadCpuTime (java.lang.management.ManagementFactory/getThreadMXBean)))

(def size (Long/parseLong (first *command-line-args*)))
(def key-for (if (= (second *command-line-args*) "text") #(str "key-" %) identity))
(def rounds (Long/parseLong (nth *command-line-args* 2)))

;; The multipliers are primes, so each gives the same keys in a different scattered order.
(defn scattered [multiplier]
  (mapv #(key-for (mod (* % multiplier) size)) (range size)))

(def inserted (scattered 7919))
(def sought (scattered 104729))
(def bounds
  (let [ordered (vec (sort inserted))]
    (mapv #(let [low (mod (* % 7919) (- size 20))] [(ordered low) (ordered (+ low 20))])
          (range (quot size 10)))))

(defn fill [] (reduce (fn [table key] (assoc table key 1)) (sorted-map) inserted))
(defn total [entries] (reduce (fn [sum entry] (+ sum (val entry))) 0 entries))
(def full (fill))

(defn report [name operation]
  (let [timed (fn [_round]
                (let [start (nanoseconds) checksum (operation)]
                  [checksum (/ (- (nanoseconds) start) 1e9)]))]
    (apply println name (first (sort-by second (mapv timed (range rounds)))))))

(report "insert" #(count (fill)))
(report "look-up" #(reduce (fn [sum key] (+ sum (get full key))) 0 sought))
(report "remove" #(count (reduce dissoc full sought)))
(report "walk" #(total full))
(report "range" #(reduce (fn [sum [low high]] (+ sum (total (subseq full >= low < high)))) 0 bounds))
