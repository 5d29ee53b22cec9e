;;; bard-mode.el --- Major mode for the Bard language  -*- lexical-binding: t -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "27.1"))

;;; Commentary:

;; Highlighting and indentation for Bard.  `M-x compile' checks the file, and
;; `M-x run-lisp' starts a listener.

;;; Code:

(require 'lisp-mode)

(defvar inferior-lisp-program)

(defconst bard-forms
  '("^" "~" "and" "begin" "cond" "def" "define" "doc" "ensure" "for" "function"
    "generate" "if" "import" "in-module" "let" "loop" "match" "module"
    "next-method" "or" "parameterize" "quasiquote" "quote" "receive" "record"
    "recur" "resource" "set!" "setter" "structure" "the" "time" "try" "catch" "else"
    "unless" "when" "with-exit" "with-handler" "with-open-file" "with-restart"
    "with-temporary-directory" "with-temporary-file"
    "yield" "->" "->>" "if-let" "when-let" "while" "with-gensyms"))

(defconst bard-definition-kinds
  '("category" "class" "condition" "function" "macro" "method" "protocol"
    "record" "schema" "setter" "variable" "vector"))

(defconst bard-forms-with-bodies
  '("^" "def" "define" "for" "function" "generate" "let" "loop" "match"
    "parameterize" "receive" "test" "unless" "when" "with-exit" "with-handler"
    "with-temporary-directory" "with-temporary-file"
    "with-open-file" "with-restart" "if-let" "when-let" "while" "with-gensyms"))

(defconst bard-font-lock-keywords
  `((bard-match-field 0 font-lock-variable-name-face t)
    (,(concat "(define\\s-+" (regexp-opt bard-definition-kinds 'symbols)
              "\\s-+(?\\(\\(?:\\sw\\|\\s_\\)+\\)")
     (1 font-lock-keyword-face) (2 font-lock-function-name-face))
    (,(concat "(" (regexp-opt bard-forms 'symbols)) 1 font-lock-keyword-face)
    (,(regexp-opt '("true" "false" "nothing" "undefined" "eof") 'symbols)
     . font-lock-constant-face)
    ("\\_<\\(?:\\sw\\|\\s_\\)*[^][(){}: \t\n]:\\_>" . font-lock-builtin-face)
    ("\\_<\\(?:<\\(?:\\sw\\|\\s_\\)+>\\|[A-Z][a-z]\\sw*\\)\\_>" . font-lock-type-face)
    ("\\_<\\?\\(?:\\sw\\|\\s_\\)+" . font-lock-variable-name-face)))

(defvar bard-mode-syntax-table
  (let ((table (make-syntax-table lisp-mode-syntax-table)))
    (modify-syntax-entry ?\[ "(]" table)
    (modify-syntax-entry ?\] ")[" table)
    (modify-syntax-entry ?{ "(}" table)
    (modify-syntax-entry ?} "){" table)
    table))

(defun bard-syntax-propertize (start end)
  "Make the backslashes of raw texts between START and END ordinary."
  (goto-char start)
  (while (search-forward "\\" end t)
    (let ((opening (nth 8 (save-excursion (syntax-ppss (1- (point)))))))
      (when (and opening (bard-text-prefix-p opening "#r"))
        (put-text-property (1- (point)) (point) 'syntax-table (string-to-syntax "."))))))

(defun bard-text-prefix-p (opening prefix)
  "Whether PREFIX comes before the text that starts at OPENING.
A doubled quotation mark continues a text."
  (while (eq (char-before opening) ?\")
    (setq opening (or (nth 8 (save-excursion (syntax-ppss (1- opening)))) (1- opening))))
  (string= prefix (buffer-substring-no-properties
                   (max (point-min) (- opening (length prefix))) opening)))

(defun bard-match-field (limit)
  "Find the next field of an interpolated text before LIMIT."
  (let (found)
    (while (and (not found) (re-search-forward "{[^{}\"\n]*}" limit t))
      (let* ((start (match-beginning 0))
             (state (save-match-data (save-excursion (syntax-ppss start)))))
        (setq found (and (nth 3 state) (not (nth 5 state))
                         (eq (char-before (nth 8 state)) ?#)))))
    found))

(defun bard-indent-function (_point state)
  "The column for a line in the list that STATE is within, or nil for a call."
  (save-excursion
    (goto-char (nth 1 state))
    (cond ((looking-at-p "[[{]") (1+ (current-column)))
          ((looking-at-p (concat "(" (regexp-opt bard-forms-with-bodies 'symbols)))
           (+ (current-column) 2)))))

;;;###autoload
(define-derived-mode bard-mode prog-mode "Bard"
  "Major mode for editing Bard."
  (lisp-mode-variables)
  (setq-local font-lock-defaults '(bard-font-lock-keywords)
              syntax-propertize-function #'bard-syntax-propertize
              parse-sexp-lookup-properties t
              lisp-indent-function #'bard-indent-function
              indent-tabs-mode nil
              inferior-lisp-program "bard"
              compile-command
              (concat "bard check " (shell-quote-argument (or buffer-file-name ".")))))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.bard\\'" . bard-mode))
;;;###autoload
(add-to-list 'interpreter-mode-alist '("bard" . bard-mode))

(provide 'bard-mode)

;;; bard-mode.el ends here
