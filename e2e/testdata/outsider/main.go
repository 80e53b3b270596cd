// This program is built as a module of its own, which can import nothing internal.
package main

import (
	"context"
	"fmt"
	"log"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/p2p"
	"github.com/esbt-edit/esbt-edit/ui"
)

var _ *p2p.Cursor = p2p.Peer{}.Cursor

// note is a text that is saved to a variable.
type note struct {
	name string

	mu    sync.Mutex
	doc   *crdt.Doc
	saved string
}

func (n *note) Edit(change func(*crdt.Doc)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	change(n.doc)
}

func (n *note) Read(look func(*crdt.Doc)) { n.Edit(look) }
func (n *note) Changed() <-chan struct{}  { return nil }
func (n *note) Status() ui.Status         { return ui.Status{File: n.name} }

func (n *note) Save(bool) error {
	n.Read(func(doc *crdt.Doc) { n.saved = doc.String() })
	return nil
}

func main() {
	ctx, config := context.Background(), ui.DefaultConfig()
	config.LineNumbers = false
	name, err := ui.PickRoom(ctx, []ui.RoomEntry{{Name: "shopping"}}, config, nil)
	if err != nil {
		log.Fatal(err)
	}
	n := &note{name: name + ".txt", doc: crdt.New(0)}
	if err := ui.Run(ctx, n, ui.Options{Config: config}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s holds %q\n", n.name, n.saved)
}
