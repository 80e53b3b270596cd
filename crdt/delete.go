package crdt

import "fmt"

// Delete removes n code points, from pos on.
func (d *Doc) Delete(pos, n int) error {
	// The commonest delete is the next of a key that is held down.
	f, offset := d.finger, pos-d.fingerStart
	if n != 1 || pos < 0 || pos != d.deletingAt && pos != d.deletingAt-1 || f == nil || f != d.tree.changed || !f.losesKey(offset) {
		return d.delete(pos, n)
	}
	d.alloc.deletedOn(f.weight(offset), pos)
	d.counter++
	d.deletingAt = pos
	d.revision++
	if f.lane.site != d.alloc.site || f.c < d.flushed { // spares the call
		d.noteDeleted(f, offset, offset+1)
	}
	d.tree.dropKey(offset)
	return nil
}

func (d *Doc) delete(pos, n int) error {
	if pos < 0 || n < 0 || n > d.tree.chars-pos {
		return fmt.Errorf("delete of %d at %d is out of range: the text has %d characters", n, pos, d.tree.chars)
	}
	if n == 0 {
		return nil
	}
	first, offset := d.seek(pos)
	d.alloc.deleting(first, offset, n, margins{pos, d.tree.chars - pos})
	d.deleteFrom(offset, n)
	d.typingAt, d.deletingAt = nowhere, pos
	d.counter++
	d.revision++
	d.tidy()
	return nil
}

// deleteFrom removes count code points, from an offset in the finger on. It leaves the finger beside the gap.
func (d *Doc) deleteFrom(offset, count int) {
	n, pos := d.finger, d.fingerStart+offset
	prev := n
	if head := min(count, n.chars()-offset); head < n.chars() {
		d.noteDeleted(n, offset, offset+head)
		d.trim(nodeSlice{n, offset, offset + head})
		count -= head
		if count == 0 {
			return
		}
		n = n.next()
	} else {
		prev = n.prev()
	}
	for count > 0 && count >= n.chars() {
		next := n.next()
		count -= n.chars()
		d.noteDeleted(n, 0, n.chars())
		d.removeNode(prev, n)
		n = next
	}
	if count > 0 {
		d.finger, d.fingerStart = n, pos
		d.tree.turnOn(prev, n)
		d.deleteFrom(0, count)
		return
	}
	d.finger = prev
	if prev != nil {
		d.fingerStart = pos - prev.chars()
	}
	d.rejoin(prev, n)
}

// noteDeleted has the next Flush cover some characters, unless it does so anyway.
func (d *Doc) noteDeleted(n *node, from, to int) {
	if n.lane.site != d.alloc.site || n.c+uint64(from) < d.flushed {
		d.unflushed.add(nodeSlice{n, from, to}.ids())
	}
}
