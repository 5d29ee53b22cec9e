;;; Does nothing, so its time is the start-up that the harness subtracts.

(import (chezscheme))
