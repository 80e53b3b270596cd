package keymap

var codeRows = []row{
	{"start-language-server", "start the language server", "ctrl+u y", ""},
	{"stop-language-server", "stop it for this folder", "ctrl+u q", ""},
	{"share-language-server", "let a guest use it, or end that", "ctrl+u l", ""},
	{"go-to-definition", "go to the definition", "f12, ctrl+u d", "alt+., f12, ctrl+u d"},
	{"go-back", "go back from there", "ctrl+u b, shift+f12", "alt+,, ctrl+u b, shift+f12"},
	{"references", "list the references", "ctrl+u r", "alt+?, ctrl+u r"},
	{"hover", "describe the symbol", "f4, ctrl+u h", ""},
	{"signature", "show the call's signature", "ctrl+u p", ""},
	{"complete", "list the completions", "ctrl+u c", ""},
	{"next-problem", "next problem", "f8", ""},
	{"problems", "list the problems", "ctrl+u e", ""},
	{"file-symbols", "symbols of this file", "ctrl+u s", ""},
	{"project-symbols", "symbols of the project", "ctrl+u w", ""},
	{"rename-symbol", "rename the symbol", "ctrl+u n", ""},
	{"code-actions", "fix or refactor", "ctrl+u a", ""},
	{"format", "format this file", "ctrl+u f", ""},
}
