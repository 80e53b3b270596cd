package keymap

var gitRows = []row{
	{"catch-up", "catch up with a partner's push", "alt+x p", "ctrl+c p"},
	{"credit-me", "give my name for commits", "alt+x a", "ctrl+c a"},
}
