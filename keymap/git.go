package keymap

var gitRows = []row{
	{"diff", "how this differs from my commit", "alt+=", ""},
	{"catch-up", "catch up with a partner's push", "alt+x p", "ctrl+c p"},
	{"credit-me", "give my name for commits", "alt+x a", "ctrl+c a"},
}
