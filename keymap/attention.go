package keymap

var attentionRows = []row{}
