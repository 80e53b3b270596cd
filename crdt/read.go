package crdt

import (
	"io"
	"iter"
	"strings"
)

// Len returns the length of the text in code points.
func (d *Doc) Len() int { return d.tree.chars }

// Size returns the length of the text in bytes.
func (d *Doc) Size() int { return d.tree.bytes }

// String returns the whole text.
func (d *Doc) String() string {
	if d.tree.unbuilt != nil {
		return d.tree.unbuilt.text()
	}
	var b strings.Builder
	b.Grow(d.tree.bytes)
	for n := d.tree.after(nil); n != nil; n = n.next() {
		b.WriteString(n.text())
	}
	return b.String()
}

// WriteTo implements io.WriterTo. It writes the text in short pieces, and never holds a copy of it all.
func (d *Doc) WriteTo(w io.Writer) (int64, error) {
	var written int64
	for n := d.tree.first(); n != nil; n = n.next() {
		size, err := io.WriteString(w, n.text())
		written += int64(size)
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// Slice returns the code points [from, to), as far as the text has them.
func (d *Doc) Slice(from, to int) string {
	var b strings.Builder
	b.Grow(max(d.clamp(to)-d.clamp(from), 0))
	for part := range d.parts(from, to) {
		b.WriteString(part.run().text)
	}
	return b.String()
}

func (d *Doc) clamp(pos int) int { return min(max(pos, 0), d.tree.chars) }

// parts yields the code points [from, to) node by node.
func (d *Doc) parts(from, to int) iter.Seq[nodeSlice] {
	return func(yield func(nodeSlice) bool) {
		left := d.clamp(to) - d.clamp(from)
		if left <= 0 {
			return
		}
		for n, offset := d.at(d.clamp(from)); left > 0; n, offset = n.next(), 0 {
			count := min(left, n.chars()-offset)
			if !yield(nodeSlice{n, offset, offset + count}) {
				return
			}
			left -= count
		}
	}
}

// Lines returns the number of newlines, plus one.
func (d *Doc) Lines() int {
	d.tree.build()
	return d.tree.lines + 1
}

// LineStart returns the position at which a line starts, counting lines from 0.
// Past the last line it returns Len.
func (d *Doc) LineStart(line int) int {
	if line <= 0 {
		return 0
	}
	d.tree.build()
	d.tree.settle()
	pos := 0
	for n := d.tree.root; n != nil; {
		if line <= n.leftLines() {
			n = n.child[onLeft]
			continue
		}
		line -= n.leftLines()
		pos += n.leftChars()
		if line <= n.lines() {
			size := 0
			for range line {
				size += strings.IndexByte(n.text()[size:], '\n') + 1
			}
			return pos + countChars(n.text()[:size])
		}
		line -= n.lines()
		pos += n.chars()
		n = n.child[onRight]
	}
	return pos
}

// LineOf returns the line that holds a position: the number of newlines before it.
func (d *Doc) LineOf(pos int) int {
	d.tree.build()
	d.tree.settle()
	line := 0
	for n := d.tree.root; n != nil && pos > 0; {
		if pos < n.leftChars() {
			n = n.child[onLeft]
			continue
		}
		pos -= n.leftChars()
		line += n.leftLines()
		if pos < n.chars() {
			return line + countLines(n.text()[:n.byteOffset(pos)])
		}
		pos -= n.chars()
		line += n.lines()
		n = n.child[onRight]
	}
	return line
}
