package crdt

// An Anchor is a place in the text that moves with it, on every replica: just
// after one character. It keeps its place when that character is deleted, or
// has not arrived yet. The zero Anchor is the start of the text.
type Anchor struct{ after weight }

// Anchor returns the place just after the character before pos, which is kept within the text.
func (d *Doc) Anchor(pos int) Anchor {
	pos = d.clamp(pos)
	if pos == 0 {
		return Anchor{}
	}
	n, offset := d.at(pos - 1)
	return Anchor{n.weight(offset)}
}

// Position returns where an anchor is now.
func (d *Doc) Position(a Anchor) int {
	if a.after.lane == nil {
		return 0
	}
	n, count := d.tree.before(a.after)
	pos := 0
	if n != nil {
		pos = d.tree.start(n) + count
	}
	if pos < d.tree.chars {
		if next, offset := d.at(pos); !a.after.less(next.weight(offset)) {
			pos++ // the anchor's own character
		}
	}
	return pos
}

// MarshalBinary implements encoding.BinaryMarshaler.
func (a Anchor) MarshalBinary() ([]byte, error) {
	if a.after.lane == nil {
		return []byte{format, 0}, nil // no sites, and so no path
	}
	e := newEncoder(false)
	e.path(a.after)
	return e.appendPlain([]byte{format}, e.steps), nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler. On an error a is unchanged.
func (a *Anchor) UnmarshalBinary(data []byte) error {
	d := openDecoder(data)
	defer d.release()
	var w weight
	d.siteTable()
	if len(d.sites) > 0 {
		d.steps = int(d.count("steps"))
		w = d.path()
	}
	if err := d.close(); err != nil {
		return err
	}
	a.after = w
	return nil
}
