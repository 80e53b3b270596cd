package traces

import (
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Replay types the trace on a replica per agent, whose site it asks for. It
// returns the replica that made the last edit, and one encoded message per patch.
func (t *Trace) Replay(site func(agent int) uint64, opts ...crdt.Option) (*crdt.Doc, [][]byte, error) {
	replicas := map[int]*replica{}
	sent := make([][][]byte, len(t.Txns))
	last := crdt.New(site(0))
	for i, txn := range t.Txns {
		r := replicas[txn.Agent]
		if r == nil {
			r = &replica{crdt.New(site(txn.Agent), opts...), make([]bool, len(t.Txns))}
			replicas[txn.Agent] = r
		}
		for _, earlier := range r.lacking(t, txn.Parents) {
			if err := Merge(r.doc, sent[earlier]); err != nil {
				return nil, nil, err
			}
		}
		for _, patch := range txn.Patches {
			if err := patch.Apply(r.doc); err != nil {
				return nil, nil, fmt.Errorf("%s, transaction %d: %w", t.Name, i, err)
			}
			message, err := r.doc.Flush().MarshalBinary()
			if err != nil {
				return nil, nil, err
			}
			sent[i] = append(sent[i], message)
		}
		r.has[i], last = true, r.doc
	}
	return last, slices.Concat(sent...), nil
}

type replica struct {
	doc *crdt.Doc
	has []bool // by transaction
}

// lacking returns the parents and their ancestors that r does not have, oldest first, and marks them as had.
func (r *replica) lacking(t *Trace, parents []int) []int {
	var found []int
	for stack := slices.Clone(parents); len(stack) > 0; {
		i := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !r.has[i] {
			r.has[i] = true
			found = append(found, i)
			stack = append(stack, t.Txns[i].Parents...)
		}
	}
	slices.Sort(found)
	return found
}

// Merge decodes and merges messages one by one.
func Merge(d *crdt.Doc, messages [][]byte) error {
	for _, message := range messages {
		var delta crdt.Delta
		if err := delta.UnmarshalBinary(message); err != nil {
			return err
		}
		if err := d.Merge(delta); err != nil {
			return err
		}
	}
	return nil
}
