package buffer

import (
	"encoding/binary"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// queue holds edits in a few bytes each, since an editor that only watches never confirms any.
type queue struct {
	data []byte
	len  int
}

func (q *queue) push(e textdiff.Edit) {
	for _, n := range []int{e.Pos, e.Delete, len(e.Insert)} {
		q.data = binary.AppendUvarint(q.data, uint64(n))
	}
	q.data, q.len = append(q.data, e.Insert...), q.len+1
}

func (q *queue) takeAll() []textdiff.Edit {
	edits, data := make([]textdiff.Edit, q.len), q.data
	number := func() int {
		n, size := binary.Uvarint(data)
		data = data[size:]
		return int(n)
	}
	for i := range edits {
		pos, deleted, size := number(), number(), number()
		edits[i], data = textdiff.Edit{Pos: pos, Delete: deleted, Insert: string(data[:size])}, data[size:]
	}
	*q = queue{}
	return edits
}
