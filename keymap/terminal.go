package keymap

var terminalRows = []row{
	{"terminal", "my shell, or back to the text", "alt+e", ""},
	{"run", "run a command", "f5, alt+x u", "f5, ctrl+c u"},
	{"run-again", "run it again, or ask to", "alt+x l, shift+f5", "ctrl+c l, shift+f5"},
	{"next-place", "next file:line in the output", "alt+}", ""},
	{"previous-place", "previous file:line", "alt+{", ""},
	{"ask-to-type", "ask to type there", "alt+x k", "ctrl+c k"},
	{"answer-terminal", "answer who asks to type or run", "alt+x y", "ctrl+c y"},
	{"end-typing", "end a yes to typing", "alt+!", ""},
	{"read-terminal", "scroll back and copy", "alt+x e", "ctrl+c e"},
	{"next-terminal", "next terminal", "alt+x t", "ctrl+c t"},
	{"zoom-terminal", "large terminal, or small", "alt+x +", "ctrl+c +"},
	{"hide-terminal", "hide or show the terminal", "alt+x w", "ctrl+c w"},
	{"close-terminal", "end my terminal", "alt+x x", "ctrl+c x"},
}
