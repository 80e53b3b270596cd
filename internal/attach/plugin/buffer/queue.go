package buffer

import (
	"encoding/binary"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// queue holds changes in a few bytes each, since an editor that only watches never confirms any.
type queue struct {
	data []byte
	len  int
}

func (q *queue) push(c change) {
	q.data, q.len = binary.AppendUvarint(q.data, uint64(len(c))), q.len+1
	for _, e := range c {
		for _, n := range []int{e.Pos, e.Delete, len(e.Insert)} {
			q.data = binary.AppendUvarint(q.data, uint64(n))
		}
		q.data = append(q.data, e.Insert...)
	}
}

func (q *queue) takeAll() []change {
	changes, data := make([]change, q.len), q.data
	number := func() int {
		n, size := binary.Uvarint(data)
		data = data[size:]
		return int(n)
	}
	for i := range changes {
		for range number() {
			pos, deleted, size := number(), number(), number()
			changes[i], data = append(changes[i], textdiff.Edit{Pos: pos, Delete: deleted, Insert: string(data[:size])}), data[size:]
		}
	}
	*q = queue{}
	return changes
}
