package textfile

import "cmp"

// Spelled returns an empty file that is to be written with this line end, and in a charset as
// .editorconfig names it. For "" it keeps f's. UTF-16 gets a mark, by which it is known again.
func (f *File) Spelled(charsetName, lineEnd string) *File {
	spelled := f.format
	spelled.lineEnd = cmp.Or(lineEnd, f.lineEnd)
	switch charsetName {
	case "utf-8-bom":
		spelled.charset, spelled.marked = utf8Charset, true
	case "utf-16le":
		spelled.charset, spelled.marked = utf16LE, true
	case "utf-16be":
		spelled.charset, spelled.marked = utf16BE, true
	case "latin1":
		spelled.charset = &charset{name: "iso-8859-1", encoding: codePages["latin1"]}
	}
	return &File{format: spelled}
}
