package keymap

// A row is one action with its keys in each preset, separated by commas.
// An empty emacs column means the default keys.
type row struct {
	action      Action
	help        string
	keys, emacs string
}

var groups = []struct {
	name string
	rows []row
}{
	{"General", []row{
		{"help", "help", "ctrl+g, f1", "f1, ctrl+x ?"},
		{"palette", "commands", "ctrl+e, f2", "alt+x, f2"},
		{"save", "save", "ctrl+s", "ctrl+x ctrl+s"},
		{"quit", "quit", "ctrl+q", "ctrl+x ctrl+c"},
		{"cancel", "deselect, hide advice", "esc", "ctrl+g, esc"},
		{"suspend", "suspend to the shell", "alt+s", "ctrl+z"},
	}},
	{"Files", []row{
		{"open", "open a file", "ctrl+o", "ctrl+x ctrl+f"},
		{"save-as", "save as", "alt+w, ctrl+shift+s", "ctrl+x ctrl+w"},
		{"next-buffer", "next open file", "alt+., ctrl+pgdown", "ctrl+x right, ctrl+x b, ctrl+pgdown"},
		{"previous-buffer", "previous open file", "alt+,, ctrl+pgup", "ctrl+x left, ctrl+pgup"},
		{"close-buffer", "close this file", "alt+q", "ctrl+x k"},
		{"split", "two panes, or one", "alt+v", "ctrl+x 3"},
		{"other-pane", "go to the other pane", "alt+o, f6", "ctrl+x o, f6"},
	}},
	{"Together", []row{
		{"people", "people", "ctrl+p", "ctrl+x p"},
		{"history", "browse the history", "alt+h", "ctrl+x v"},
		{"missed-files", "what changed while I was away", "alt+?, alt+x c", "ctrl+x m"},
		{"toggle-authors", "colour by author", "alt+a", "ctrl+x a"},
		{"review", "step through conflicts", "alt+r", "ctrl+x c"},
	}},
	{"Attention", attentionRows},
	{"Terminal", terminalRows},
	{"Remarks", remarksRows},
	{"Git", gitRows},
	{"Folder", []row{
		{"search-folder", "search all files", "alt+g, ctrl+shift+f", "ctrl+x g"},
		{"new-file", "new file", "alt+x n", "ctrl+x ctrl+n"},
		{"rename-file", "rename this file", "alt+x r", "ctrl+x ctrl+r"},
		{"remove-file", "remove this file", "alt+x d", "ctrl+x ctrl+d"},
		{"waiting-files", "files that wait for a yes", "alt+y", "ctrl+x y"},
		{"removed-files", "bring back a removed file", "alt+x b", "ctrl+x ctrl+y"},
		{"folder-history", "the whole folder's history", "alt+x h", "ctrl+x ctrl+v"},
	}},
	{"Project", projectRows},
	{"Editing", []row{
		{"undo", "undo", "ctrl+z", "ctrl+_, ctrl+/, ctrl+x u"},
		{"redo", "redo", "ctrl+y, ctrl+shift+z", "alt+_, ctrl+x r"},
		{"cut", "cut the selection or line", "ctrl+x", "ctrl+w"},
		{"copy", "copy the selection or line", "ctrl+c", "alt+w"},
		{"paste", "paste", "ctrl+v", "ctrl+y"},
		{"cut-line", "cut lines", "ctrl+k", "ctrl+x ctrl+k"},
		{"cut-to-end", "cut to the end of the line", "alt+k", "ctrl+k"},
		{"duplicate-line", "duplicate lines", "ctrl+d", "ctrl+x d"},
		{"move-line-up", "move lines up", "alt+up", ""},
		{"move-line-down", "move lines down", "alt+down", ""},
		{"indent", "indent", "tab", ""},
		{"outdent", "outdent", "shift+tab", ""},
		{"newline", "new line", "enter, shift+enter, ctrl+j", ""},
		{"delete-left", "delete left", "backspace, shift+backspace, ctrl+h", ""},
		{"delete-right", "delete right", "delete", "ctrl+d, delete"},
		{"delete-word-left", "delete a word left", "ctrl+w, alt+backspace, ctrl+backspace", "alt+backspace, ctrl+backspace"},
		{"delete-word-right", "delete a word right", "alt+d, ctrl+delete, alt+delete", ""},
	}},
	{"Code", []row{
		{"toggle-comment", "comment or uncomment", "alt+/, ctrl+/, ctrl+_", "alt+/, alt+;"},
		{"complete-word", "complete the word", "ctrl+t", ""},
		{"matching-bracket", "go to the matching bracket", "ctrl+]", ""},
		{"join-lines", "join lines", "alt+j", ""},
		{"sort-lines", "sort lines", "alt+t, f9", "ctrl+x t, f9"},
		{"upper-case", "upper case", "alt+u", "alt+u, ctrl+x ctrl+u"},
		{"lower-case", "lower case", "alt+i", "alt+l, ctrl+x ctrl+l"},
		{"pipe", "pipe through a shell command", "alt+|", ""},
	}},
	{"Language server", codeRows},
	{"Cursors", []row{
		{"add-cursor-at-match", "add a cursor at next match", "alt+c", "alt+n"},
		{"add-cursor-above", "add a cursor above", "ctrl+alt+up, ctrl+shift+up", ""},
		{"add-cursor-below", "add a cursor below", "ctrl+alt+down, ctrl+shift+down", ""},
	}},
	{"Finding", []row{
		{"find", "find", "ctrl+f", "ctrl+s"},
		{"find-next", "next match", "ctrl+n, f3", "f3"},
		{"find-previous", "previous match", "alt+p, shift+f3", "ctrl+r, shift+f3"},
		{"replace", "replace", "ctrl+r", "alt+%"},
		{"go-to-line", "go to line", "ctrl+l", "alt+g"},
	}},
	{"Moving", []row{
		{"left", "left", "left", "left, ctrl+b"},
		{"right", "right", "right", "right, ctrl+f"},
		{"up", "up", "up", "up, ctrl+p"},
		{"down", "down", "down", "down, ctrl+n"},
		{"word-left", "a word left", "ctrl+left, alt+left, alt+b", "alt+b, ctrl+left, alt+left"},
		{"word-right", "a word right", "ctrl+right, alt+right, alt+f", "alt+f, ctrl+right, alt+right"},
		{"line-start", "start of the line", "home", "ctrl+a, home"},
		{"line-end", "end of the line", "end", "ctrl+e, end"},
		{"page-up", "a page up", "pgup", "alt+v, pgup"},
		{"page-down", "a page down", "pgdown", "ctrl+v, pgdown"},
		{"text-start", "start of the text", "ctrl+home, alt+<", "alt+<, ctrl+home"},
		{"text-end", "end of the text", "ctrl+end, alt+>", "alt+>, ctrl+end"},
	}},
	{"Selecting", []row{
		{"select-all", "select all", "ctrl+a", "ctrl+x h"},
		{"mark", "select without Shift", "ctrl+space, alt+m", "ctrl+space"},
		{"select-left", "select left", "shift+left", ""},
		{"select-right", "select right", "shift+right", ""},
		{"select-up", "select up", "shift+up", ""},
		{"select-down", "select down", "shift+down", ""},
		{"select-word-left", "select a word left", "ctrl+shift+left, alt+shift+left", ""},
		{"select-word-right", "select a word right", "ctrl+shift+right, alt+shift+right", ""},
		{"select-line-start", "select to line start", "shift+home", ""},
		{"select-line-end", "select to line end", "shift+end", ""},
		{"select-page-up", "select a page up", "shift+pgup, alt+shift+up", ""},
		{"select-page-down", "select a page down", "shift+pgdown, alt+shift+down", ""},
		{"select-text-start", "select to text start", "ctrl+shift+home, alt+shift+home", ""},
		{"select-text-end", "select to text end", "ctrl+shift+end, alt+shift+end", ""},
	}},
	{"View", []row{
		{"scroll-up", "scroll up", "ctrl+up", ""},
		{"scroll-down", "scroll down", "ctrl+down", ""},
		{"centre", "centre on the cursor", "alt+l", "ctrl+l"},
		{"toggle-wrap", "wrap long lines", "alt+z", "ctrl+x w"},
		{"toggle-line-numbers", "line numbers", "alt+n", "ctrl+x n"},
	}},
}
