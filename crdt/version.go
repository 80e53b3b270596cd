package crdt

import "slices"

// A Version is the set of IDs that a document has met, as inserts or deletes.
// Documents with equal versions have equal text. The zero Version is that of a
// new document.
type Version struct{ seen idSet }

// Version returns what d has met, its own unflushed edits included.
func (d *Doc) Version() Version { return Version{d.seen()} }

// Empty reports whether v holds no edit.
func (v Version) Empty() bool { return len(v.seen) == 0 }

// Contains reports whether v holds every edit that w holds.
func (v Version) Contains(w Version) bool { return v.seen.contains(w.seen) }

// Equal reports whether v and w hold the same edits.
func (v Version) Equal(w Version) bool { return slices.Equal(v.seen, w.seen) }

// HasSite reports whether v holds any edit of a site.
func (v Version) HasSite(site uint64) bool {
	rest := v.seen.from(idRange{site: site})
	return len(rest) > 0 && rest[0].site == site
}

// MarshalBinary implements encoding.BinaryMarshaler. Equal versions give equal bytes.
func (v Version) MarshalBinary() ([]byte, error) {
	e := newEncoder(false)
	e.ranges(v.seen)
	return e.appendPlain([]byte{format}, len(v.seen)), nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler. On an error v is unchanged.
func (v *Version) UnmarshalBinary(data []byte) error {
	d := openDecoder(data)
	defer d.release()
	d.siteTable()
	// A version is never compressed, so its own length is limit enough.
	seen := d.ranges(d.backed(d.uvarint(colHeader), colRanges))
	if err := d.close(); err != nil {
		return err
	}
	v.seen = seen
	return nil
}
