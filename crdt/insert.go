package crdt

import (
	"fmt"
	"unicode/utf8"
)

// Insert puts text, which must be valid UTF-8, before the code point at pos.
func (d *Doc) Insert(pos int, text string) error {
	// The commonest edit is the next key of a word.
	if pos != d.typingAt || pos <= 0 || pos >= d.keysEnd || !isKey(text) {
		return d.insert(pos, text)
	}
	d.alloc.typedOn(d.counter)
	d.counter++
	d.typingAt++
	d.revision++
	d.inserted = true
	key := text[0]
	d.tree.addKey(newlines(key))
	d.arena.addByte(key)
	return nil
}

// isKey reports whether text is one ASCII character.
func isKey(text string) bool { return len(text) == 1 && text[0] < utf8.RuneSelf }

// takesKey reports whether one more byte can extend n where it lies in the arena.
func (d *Doc) takesKey(n *node) bool {
	return n.size() < maxPiece && d.arena.endsWith(n.text(), 1) && d.arena.sweep == nil
}

func (d *Doc) insert(pos int, text string) error {
	switch {
	case pos < 0 || pos > d.tree.chars:
		return fmt.Errorf("insert at %d is out of range: the text has %d characters", pos, d.tree.chars)
	case text == "":
		return nil
	case len(text) > MaxSize-d.tree.bytes:
		return errTextSize
	}
	chars := len(text)
	if !isKey(text) && !isASCII(text) {
		if !utf8.ValidString(text) {
			return errInvalidUTF8
		}
		chars = countChars(text)
	}

	from, to := d.counter, d.counter+uint64(chars)
	if pos == d.typingAt {
		d.alloc.typedOn(from)
		d.finger = d.addText(d.finger, d.finger.next(), weight{d.finger.lane, from}, text, chars)
		d.typingAt += chars
	} else if err := d.insertInGap(pos, text, chars); err != nil {
		return err
	}
	d.fingerStart, d.deletingAt, d.keysEnd = pos+chars-d.finger.chars(), nowhere, 0
	d.counter, d.inserted = to, true
	d.revision++
	d.tidy()
	if d.takesKey(d.finger) {
		d.tree.turnTo(d.finger)
		d.keysEnd = pos + chars + min(maxPiece-d.finger.size(), d.arena.room(), MaxSize-d.tree.bytes)
	}
	return nil
}

// insertInGap chooses the weights of an insert, and leaves the finger on its last node.
func (d *Doc) insertInGap(pos int, text string, chars int) error {
	var g gap // a literal would be made aside and copied, which stalls
	g.left, g.right, g.margins = begin, end, margins{pos, d.tree.chars - pos}
	g.from, g.to = d.counter, d.counter+uint64(chars)
	var prev, next *node
	var offset int
	if pos > 0 {
		prev, offset = d.seek(pos - 1)
		g.left = prev.weight(offset)
		offset++
	}
	if prev != nil && offset < prev.chars() {
		g.right = prev.weight(offset)
	} else if next = d.tree.after(prev); next != nil {
		g.right = next.weight(0)
	}
	if d.alloc.perCharacter {
		return d.insertEach(prev, offset, g, text)
	}

	left := g.left
	l := d.alloc.choose(&g)
	if l.depth > maxDepth {
		return errDepth
	}
	d.alloc.inserted(left, &g)
	if prev != nil && offset < prev.chars() {
		next = d.split(prev, offset)
	}
	d.finger, d.typingAt = d.addText(prev, next, weight{l, g.from}, text, chars), nowhere
	if g.endless {
		d.typingAt = pos + chars
	}
	return nil
}

// insertEach is insertInGap with the paper's allocator.
func (d *Doc) insertEach(prev *node, offset int, g gap, text string) error {
	runs := make([]run, 0, 1)
	for c := g.from; c < g.to; c++ {
		l := d.alloc.createWeight(g.left, g.right)
		if l.depth > maxDepth {
			return errDepth
		}
		size := skipChars(text, 1)
		runs = append(runs, run{l, c, text[:size], 1})
		g.left, text = weight{l, c}, text[size:]
	}
	next := d.split(prev, offset)
	for _, r := range runs {
		prev = d.addText(prev, next, r.first(), r.text, 1)
	}
	d.finger = prev
	return nil
}
