package p2p_test

import (
	"bytes"
	"crypto/ed25519"
	"fmt"
	"log"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// text is the least that a Replica can be: a document behind a mutex, which merges with any other.
type text struct {
	mu  sync.Mutex
	doc *crdt.Doc
}

func (t *text) Version() crdt.Version {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.doc.Version()
}

func (t *text) Diff(v crdt.Version) crdt.Delta {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.doc.Diff(v)
}

func (t *text) Merge(_ []byte, d crdt.Delta) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.doc.Merge(d)
}

func (t *text) Lineage() []byte                  { return nil }
func (t *text) Meet(string, string, []byte) bool { return true }

// ledger keeps the member list in memory. A real one keeps it on disk.
type ledger struct {
	mu       sync.Mutex
	records  map[string][][]byte
	settings map[string][]byte
}

func (l *ledger) AddRecord(kind string, data []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !slices.ContainsFunc(l.records[kind], func(r []byte) bool { return bytes.Equal(r, data) }) {
		l.records[kind] = append(l.records[kind], data)
	}
	return nil
}

func (l *ledger) Records(kind string) ([][]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.records[kind]), nil
}

func (l *ledger) Setting(key string) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.settings[key], nil
}

func (l *ledger) SetSetting(key string, value []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.settings[key] = value
	return nil
}

// A second device joins with an invite, and is brought up to date.
func Example() {
	changed := make(chan struct{}, 1)
	start := func(name, invite string, replica *text) *p2p.Node {
		_, key, err := ed25519.GenerateKey(nil)
		if err != nil {
			log.Fatal(err)
		}
		node, err := p2p.Start(p2p.Config{
			Room: "notes", Name: name, Site: replica.doc.Site(), DeviceKey: key, Invite: invite,
			Listen: []string{"127.0.0.1:0"}, NoDiscovery: true,
			Replica: replica, Ledger: &ledger{records: map[string][][]byte{}, settings: map[string][]byte{}},
			OnChange: func() {
				select {
				case changed <- struct{}{}:
				default:
				}
			},
		})
		if err != nil {
			log.Fatal(err)
		}
		return node
	}

	anas, bos := &text{doc: crdt.New(0)}, &text{doc: crdt.New(0)}
	ana := start("ana", "", anas)
	anas.mu.Lock()
	_ = anas.doc.Insert(0, "hello") // fails only at a position outside the text
	edit := anas.doc.Flush()
	anas.mu.Unlock()
	ana.Publish(edit)

	token, err := ana.InviteToken()
	if err != nil {
		log.Fatal(err)
	}
	bo := start("bo", token, bos)
	for bo.Status().Link != p2p.InStep {
		<-changed
	}
	from := bo.Status().Peers[0].Name
	fmt.Println(bo.Close(), ana.Close())
	fmt.Println(bos.doc.String(), "from", from)
	// Output:
	// <nil> <nil>
	// hello from ana
}
