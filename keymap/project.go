package keymap

var projectRows = []row{}
