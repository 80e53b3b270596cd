package main

import "github.com/esbt-edit/esbt-edit/crdt"

// Identifiers are counted as the paper counts them: raw 32-bit fields, and no prefix shared.
// A zig-zag's lane takes two such fields, but then its digit is always the same.
const (
	stemBytes   = 12 // p, q and sn
	stepBytes   = 16 // digit, site, lane and c; also the paper's figure for a Logoot component
	lengthBytes = 4  // of a run
)

type esbt struct {
	doc  *crdt.Doc
	runs bool
}

func newESBT(runs bool) func(int) replica[crdt.Delta] {
	return func(site int) replica[crdt.Delta] {
		if runs {
			return &esbt{crdt.New(uint64(site)), true}
		}
		return &esbt{crdt.New(uint64(site), crdt.WithoutRuns()), false}
	}
}

func (e *esbt) insert(pos int, char byte) crdt.Delta {
	must(e.doc.Insert(pos, string([]byte{char})))
	return e.doc.Flush()
}

func (e *esbt) remove(pos int) crdt.Delta {
	must(e.doc.Delete(pos, 1))
	return e.doc.Flush()
}

func (e *esbt) apply(delta crdt.Delta) { must(e.doc.Merge(delta)) }
func (e *esbt) length() int            { return e.doc.Len() }
func (e *esbt) text() string           { return e.doc.String() }

func (e *esbt) identifierBytes() int {
	s := e.doc.Stats()
	if e.runs {
		return s.Runs*(stemBytes+lengthBytes) + s.RunSteps*stepBytes
	}
	return s.Characters*stemBytes + int(s.MeanDepth*float64(s.Characters)+0.5)*stepBytes
}
