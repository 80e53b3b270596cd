package doc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	lineageFormat = 1
	maxFileName   = 255
	maxRoots      = 64
)

// lineage says where a text came from. It travels with every delta, so that two
// unrelated texts are never merged by accident, not even through a third peer.
type lineage struct {
	roots    []uint64 // the sites that began the text, ascending; none before the first edit
	fromFile bool     // one of them is a file

	// The rest describes one process at one moment, and is not stored.
	blank   bool   // a typed text with nothing left in it
	file    string // the name of the file that it keeps
	files   uint64 // its fileChanges.sum; 0 if it does not say
	insists bool   // a person chose to keep this text, in place of the one that it grants
	offer          // set only while an unrelated peer is present
}

// offer is one side's part in settling two unrelated texts.
type offer struct {
	digest  uint64 // of the text
	history uint64 // larger for a text that more sites have worked on
	yield   uint64 // I will drop my text for the one with this id
	grant   uint64 // the text with this id may give way to mine
}

// id names the text in an offer.
func (l lineage) id() uint64 {
	if len(l.roots) == 0 {
		return 0
	}
	return l.roots[0]
}

// sharesHistory reports whether their text and mine, which is at version seen, have a common beginning.
func (l lineage) sharesHistory(theirs lineage, seen func() crdt.Version) bool {
	mine := func(root uint64) bool { return slices.Contains(l.roots, root) }
	return slices.ContainsFunc(theirs.roots, mine) || slices.ContainsFunc(theirs.roots, seen().HasSite)
}

// mergesFreely reports whether the two texts may be merged without asking.
func (l lineage) mergesFreely(theirs lineage, seen func() crdt.Version) bool {
	switch {
	case !l.fromFile && !theirs.fromFile:
		return true
	case len(l.roots) == 0, len(theirs.roots) == 0, l.blank, theirs.blank:
		return true
	}
	return l.sharesHistory(theirs, seen)
}

// with returns the lineage of the two texts merged. Typed texts merge freely
// anyway, so they keep to one root however many people begin at once.
func (l lineage) with(theirs lineage) lineage {
	l.fromFile = l.fromFile || theirs.fromFile
	if l.fromFile || len(l.roots) == 0 {
		roots := slices.Concat(l.roots, theirs.roots)
		slices.Sort(roots)
		roots = slices.Compact(roots)
		l.roots = roots[:min(len(roots), maxRoots)]
	}
	return l
}

const (
	fromFileFlag = 1 << iota
	blankFlag
	offerFlag
	insistsFlag
	fileFlag
	filesFlag
)

// encodeOrigins is the part that is stored.
func (l lineage) encodeOrigins() []byte {
	data := []byte{lineageFormat, 0, byte(len(l.roots))}
	if l.fromFile {
		data[1] = fromFileFlag
	}
	for _, root := range l.roots {
		data = binary.BigEndian.AppendUint64(data, root)
	}
	return data
}

// encode writes a format byte, a flag byte, the count of roots, the roots, and
// what the flags announce. A reader ignores what follows.
func (l lineage) encode() []byte {
	data := l.encodeOrigins()
	add := func(flag byte, words ...uint64) {
		data[1] |= flag
		for _, word := range words {
			data = binary.BigEndian.AppendUint64(data, word)
		}
	}
	if l.blank {
		add(blankFlag)
	}
	if l.offer != (offer{}) {
		add(offerFlag, l.digest, l.history, l.yield, l.grant)
	}
	if l.insists {
		add(insistsFlag)
	}
	if l.file != "" && len(l.file) <= maxFileName {
		add(fileFlag)
		data = append(append(data, byte(len(l.file))), l.file...)
	}
	if l.files != 0 {
		add(filesFlag, l.files)
	}
	return data
}

var errBadLineage = errors.New("malformed lineage")

func decodeLineage(data []byte) (lineage, error) {
	switch {
	case len(data) == 0: // a program that uses p2p without files
		return lineage{}, nil
	case data[0] > lineageFormat:
		return lineage{}, fmt.Errorf("a newer esbt-edit recorded this text's origin, in format %d: upgrade this one", data[0])
	case len(data) < 3 || data[2] > maxRoots:
		return lineage{}, errBadLineage
	}
	flags, rootCount, rest := data[1], int(data[2]), data[3:]
	short := false
	word := func() (value uint64) {
		short = short || len(rest) < 8
		if !short {
			value, rest = binary.BigEndian.Uint64(rest), rest[8:]
		}
		return value
	}
	l := lineage{fromFile: flags&fromFileFlag != 0, blank: flags&blankFlag != 0, insists: flags&insistsFlag != 0}
	for range rootCount {
		l.roots = append(l.roots, word())
	}
	if flags&offerFlag != 0 {
		l.offer = offer{digest: word(), history: word(), yield: word(), grant: word()}
	}
	if flags&fileFlag != 0 {
		short = short || len(rest) == 0 || len(rest) <= int(rest[0])
		if !short {
			l.file, rest = string(rest[1:][:rest[0]]), rest[1:][rest[0]:]
		}
	}
	if flags&filesFlag != 0 {
		l.files = word()
	}
	if short || !slices.IsSorted(l.roots) || slices.Contains(l.roots, 0) {
		return lineage{}, errBadLineage
	}
	return l, nil
}

// withStored adds the records of every process that has used the store.
func (l lineage) withStored(records [][]byte) (lineage, error) {
	all := l
	for _, record := range records {
		stored, err := decodeLineage(record)
		if err != nil {
			return l, err
		}
		all = all.with(stored)
	}
	return all, nil
}
