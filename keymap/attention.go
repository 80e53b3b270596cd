package keymap

var attentionRows = []row{
	{"follow", "follow a partner, or the next", "alt+x f", "ctrl+c f"},
	{"summon", "bring everyone to me", "alt+x s", "ctrl+c s"},
	{"go-to-partner", "go to a partner", "alt+), alt+x g", "alt+), ctrl+c g"},
	{"come-back", "back from a partner", "alt+(", ""},
	{"invite", "invite someone", "alt+x i", "ctrl+c i"},
	{"invite-viewer", "invite a viewer", "alt+x v", "ctrl+c v"},
}
