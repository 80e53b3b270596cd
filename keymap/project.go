package keymap

var projectRows = []row{
	{"file-tree", "show or hide the file tree", "f7, ctrl+u t", ""},
	{"replace-in-folder", "replace in all files", "ctrl+u g", ""},
	{"save-all", "save all open files", "ctrl+u ctrl+s", "ctrl+x s"},
}
