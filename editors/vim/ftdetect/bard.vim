autocmd BufNewFile,BufRead *.bard setfiletype bard
autocmd BufNewFile,BufRead * if getline(1) =~# '^#!.*\<bard\>' | setfiletype bard | endif
