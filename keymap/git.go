package keymap

var gitRows = []row{}
