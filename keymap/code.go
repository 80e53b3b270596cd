package keymap

var codeRows = []row{}
