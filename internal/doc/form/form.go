// Package form is what a shared text leaves out of its file's bytes: the encoding, the line ends, and the exceptions
// to both, such as the CRs of a progress bar. A disk on which a program changes those tells the others by a Form.
package form

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// Form is how programs have spelt one text. The zero Form asks nothing of a disk.
type Form struct {
	Version  []byte     `json:"version"` // of the text that the program wrote
	Encoding Conversion `json:"encoding,omitzero"`
	LineEnd  Conversion `json:"lineEnd,omitzero"`
	Odd      Oddities   `json:"odd,omitempty"`
	Usual    string     `json:"usual,omitempty"`  // the line end to which they are exceptions
	TooOdd   bool       `json:"tooOdd,omitempty"` // they did not fit, so each disk keeps its own
	Turns    int        `json:"turns,omitempty"`  // how many conversions have led to it
	Cut      bool       `json:"cut,omitempty"`    // Version has only the sites of the exceptions
}

// AppliesTo reports whether a text has all that the program wrote, and each exception's character.
func (f Form) AppliesTo(text crdt.Version) bool {
	var written crdt.Version
	if written.UnmarshalBinary(f.Version) != nil || !text.Contains(written) {
		return false
	}
	return !slices.ContainsFunc(f.Odd.each(), func(o oddity) bool { return !o.isIn(text) })
}

// Conversion is followed by the disks that have one of the earlier values. One with any other began with its own.
type Conversion struct {
	From []string `json:"from"`
	To   string   `json:"to"`
}

// Of returns what becomes of a disk's value.
func (c Conversion) Of(mine string) string {
	if slices.Contains(c.From, mine) {
		return c.To
	}
	return mine
}

// Then returns c with one more step.
func (c Conversion) Then(from, to string) Conversion {
	if from == to {
		return c
	}
	earlier := append(slices.Clone(c.From), from, cmp.Or(c.To, from))
	slices.Sort(earlier)
	return Conversion{slices.Compact(earlier), to}
}

// Oddities names the exceptions by the IDs of their characters, so that they hold through any edit.
type Oddities []oddGroup

// oddGroup is the characters of one site that are spelt alike.
type oddGroup struct {
	Site  uint64   `json:"site"`
	Raw   []byte   `json:"raw"`
	Chars int      `json:"chars"`
	Steps []uint64 `json:"steps"` // from each counter to the next
}

// oddity is one exception.
type oddity struct {
	id    crdt.Span
	raw   string
	chars int
}

func (o oddity) isIn(v crdt.Version) bool { return len(v.Lacks(o.id)) == 0 }

// OdditiesOf takes the exceptions of a file, and the document that holds its text.
func OdditiesOf(odd []textfile.Odd, doc *crdt.Doc) Oddities {
	all := make([]oddity, len(odd))
	for i, o := range odd {
		all[i] = oddity{doc.Spans(o.Pos, o.Pos+1)[0], o.Raw, o.Chars}
	}
	return grouped(all)
}

func grouped(all []oddity) (groups Oddities) {
	byGroup := func(a, b oddity) int {
		return cmp.Or(cmp.Compare(a.id.Site, b.id.Site), cmp.Compare(a.raw, b.raw), a.chars-b.chars)
	}
	slices.SortFunc(all, func(a, b oddity) int { return cmp.Or(byGroup(a, b), cmp.Compare(a.id.Counter, b.id.Counter)) })
	var counter uint64
	for i, o := range all {
		if i == 0 || byGroup(all[i-1], o) != 0 {
			groups, counter = append(groups, oddGroup{Site: o.id.Site, Raw: []byte(o.raw), Chars: o.chars}), 0
		}
		last := &groups[len(groups)-1]
		last.Steps, counter = append(last.Steps, o.id.Counter-counter), o.id.Counter
	}
	return groups
}

func (groups Oddities) each() (all []oddity) {
	for _, g := range groups {
		o := oddity{crdt.Span{Site: g.Site, Len: 1}, string(g.Raw), g.Chars}
		for _, step := range g.Steps {
			o.id.Counter += step
			all = append(all, o)
		}
	}
	return all
}

// In returns the exceptions whose characters a document has, in order.
func (groups Oddities) In(doc *crdt.Doc) (odd []textfile.Odd) {
	for _, o := range groups.each() {
		for _, r := range doc.Locate(o.id) {
			odd = append(odd, textfile.Odd{Pos: r.From, Chars: o.chars, Raw: o.raw})
		}
	}
	slices.SortFunc(odd, func(a, b textfile.Odd) int { return a.Pos - b.Pos })
	return odd
}

// Sum is equal for equal exceptions, and 0 for none.
func (groups Oddities) Sum() uint64 {
	if len(groups) == 0 {
		return 0
	}
	data, _ := json.Marshal(groups) // it cannot fail
	return xxhash.Sum64(data)
}

// maxVersion keeps an old text's version from crowding out the rest. A longer one is cut to the sites of the exceptions.
const maxVersion = 16 << 10

// Encode returns the form as a manifest holds it.
func (f Form) Encode() string {
	if written := (crdt.Version{}); len(f.Version) > maxVersion && written.UnmarshalBinary(f.Version) == nil {
		needless := func(s crdt.Span) bool {
			return !slices.ContainsFunc(f.Odd, func(g oddGroup) bool { return g.Site == s.Site })
		}
		f.Version, _ = crdt.VersionOf(slices.DeleteFunc(slices.Collect(written.Spans()), needless)...).MarshalBinary() // it cannot fail
		f.Cut = true
	}
	data, _ := json.Marshal(f) // it cannot fail
	if len(data) > manifest.MaxForm && f.Odd != nil {
		f.Odd, f.TooOdd = nil, true
		return f.Encode()
	}
	return string(data)
}

// Decode takes a peer's word. What it cannot read applies to no text.
func Decode(encoded string) (f Form) {
	if json.Unmarshal([]byte(encoded), &f) != nil {
		return Form{}
	}
	return f
}
