// Package traces reads and replays recordings of people editing, in the format
// of github.com/josephg/editing-traces, for tests and benchmarks.
package traces

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const suffix = ".json.gz"

// A Trace is one recording.
type Trace struct {
	Name         string `json:"-"`
	Kind         string
	StartContent string
	EndContent   string
	Txns         []Txn
}

// A Txn is what one agent did at once. In a concurrent trace its positions refer to the merge of its parents.
type Txn struct {
	Agent   int
	Parents []int
	Patches []Patch
}

// A Patch deletes code points at a position, and then inserts there.
type Patch struct {
	Pos, Delete int
	Insert      string
}

// UnmarshalJSON reads [position, deleted, inserted], and ignores what may follow.
func (p *Patch) UnmarshalJSON(data []byte) error {
	return json.Unmarshal(data, &[3]any{&p.Pos, &p.Delete, &p.Insert})
}

// Apply makes the patch a local edit.
func (p *Patch) Apply(d *crdt.Doc) error {
	if p.Delete > 0 {
		if err := d.Delete(p.Pos, p.Delete); err != nil || p.Insert == "" {
			return err
		}
	}
	return d.Insert(p.Pos, p.Insert)
}

// Files lists the traces in a folder. It is an error if there are none.
func Files(dir string) ([]string, error) {
	files, err := filepath.Glob(filepath.Join(dir, "*"+suffix))
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("no *%s in %s: the traces are at github.com/josephg/editing-traces", suffix, dir)
	}
	return files, err
}

// Load reads a gzipped trace. A starting text becomes its first patch.
func Load(path string) (*Trace, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	t := &Trace{Name: strings.TrimSuffix(filepath.Base(path), suffix)}
	text, err := gzip.NewReader(file)
	if err == nil {
		err = json.NewDecoder(text).Decode(t)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if t.StartContent != "" && len(t.Txns) > 0 {
		t.Txns[0].Patches = append([]Patch{{Insert: t.StartContent}}, t.Txns[0].Patches...)
	}
	return t, nil
}

// Concurrent reports whether several agents edited at once.
func (t *Trace) Concurrent() bool { return t.Kind == "concurrent" }

// Patches returns every patch, in the order recorded.
func (t *Trace) Patches() []Patch {
	var patches []Patch
	for _, txn := range t.Txns {
		patches = append(patches, txn.Patches...)
	}
	return patches
}
