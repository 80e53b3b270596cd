package keymap

var remarksRows = []row{
	{"remark", "remark, or open the thread", "alt+;", "ctrl+c ;"},
	{"next-remark", "go to the next remark", "alt+x ;", "ctrl+c o"},
	{"remarks", "list the remarks", "alt+x m", "ctrl+c m"},
}
