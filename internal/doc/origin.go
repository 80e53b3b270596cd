package doc

import "hash/crc64"

// Origin changes when the text is joined with an unrelated one, or gives way to one.
func (m *Machine) Origin() uint64 {
	if !m.lineage.fromFile { // typed texts are all related
		return 1
	}
	return crc64.Checksum(m.lineage.encodeOrigins(), crc64.MakeTable(crc64.ECMA))
}

// IsRelatedTo is SwapsWith, but false while one of the two texts has yet to give way.
func (m *Machine) IsRelatedTo(encoded []byte) bool {
	theirs, err := decodeLineage(encoded)
	return err == nil && encoded != nil && m.related(theirs)
}
