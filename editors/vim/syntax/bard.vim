" Syntax of Bard.
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,192-255,!,$,%,&,*,+,-,.,/,:,<,=,>,?,_,~,94

syntax keyword bardConstant true false nothing undefined eof
syntax keyword bardForm ^ ~ -> & and begin cond def doc ensure for function generate if import in-module let
syntax keyword bardForm loop match module next-method or parameterize quasiquote quote receive record
syntax keyword bardForm recur set! setter structure the time try catch else unless when with-exit
syntax keyword bardForm ->> if-let when-let while with-gensyms
syntax keyword bardForm with-handler with-open-file with-restart with-temporary-directory with-temporary-file yield
syntax keyword bardForm resource
syntax keyword bardForm define nextgroup=bardKind skipwhite
syntax keyword bardKind contained category class condition function macro method protocol
syntax keyword bardKind contained record schema setter variable vector

syntax match bardType '\<\%(<\k\+>\|\u\k*\l\k*\)\>'
syntax match bardPatternVariable '\<?\k\+'
syntax match bardKeyword '\<\k*[^:[:space:]()[\]{}]:\>\|\<:[^:=[:space:]]\k*'
syntax match bardNumber '\<[-+]\=\d[-+0-9./eEi]*\>\|\<[-+]\%(inf\|nan\)\.0\>\|#[xbo][-+]\=\x\+'
syntax match bardQuote "['`]\|,@\="
syntax match bardCharacter '#\=\\.\k*'
syntax match bardEscape '\\\%(u{\x\+}\|.\)' contained
syntax region bardText start='"' end='"' contains=bardEscape,@Spell
syntax region bardRawText start='#r"' skip='""' end='"'
syntax region bardInterpolated start='#"' end='"' contains=bardEscape,bardField,@Spell
syntax region bardField matchgroup=bardEscape start='{' end='}' contained contains=TOP
syntax region bardTable start='{' end='}' transparent
syntax region bardBarredName start='|' skip='\\.' end='|'
syntax match bardComment ';.*\|\%^#!.*' contains=@Spell
syntax match bardSkip '#;'
syntax region bardBlockComment start='#|' end='|#' contains=bardBlockComment,@Spell
syntax sync fromstart

highlight default link bardConstant Constant
highlight default link bardForm Statement
highlight default link bardKind Statement
highlight default link bardType Type
highlight default link bardPatternVariable Identifier
highlight default link bardKeyword PreProc
highlight default link bardNumber Number
highlight default link bardQuote Special
highlight default link bardCharacter Character
highlight default link bardEscape SpecialChar
highlight default link bardText String
highlight default link bardRawText String
highlight default link bardInterpolated String
highlight default link bardComment Comment
highlight default link bardSkip Comment
highlight default link bardBlockComment Comment

let b:current_syntax = 'bard'
