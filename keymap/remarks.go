package keymap

var remarksRows = []row{}
