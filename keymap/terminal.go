package keymap

var terminalRows = []row{}
