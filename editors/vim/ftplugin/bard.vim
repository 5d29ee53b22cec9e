" Editing Bard. :make checks the file, and K documents the name under the cursor.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal lisp autoindent expandtab
setlocal iskeyword=@,48-57,192-255,!,$,%,&,*,+,-,.,/,:,<,=,>,?,_,~,94
setlocal lispwords=^,def,define,for,function,generate,let,loop,match,parameterize,receive,test,unless,when
setlocal lispwords+=with-exit,with-handler,with-open-file,with-restart,with-temporary-directory,with-temporary-file
setlocal comments=:;;;,:;;,:; commentstring=;\ %s
setlocal makeprg=bard\ check\ %:S errorformat=%f:%l:%c:\ %t%*[a-z]:\ %m keywordprg=bard\ doc

let b:undo_ftplugin = 'setlocal lisp< autoindent< expandtab< iskeyword< lispwords< comments<'
      \ . ' commentstring< makeprg< errorformat< keywordprg<'
