package p2p_test

import (
	"crypto/ed25519"
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// A second device joins with an invite, and is brought up to date. memroom
// stands for your own Replica, a crdt.Doc behind a mutex, and your own Ledger.
func Example() {
	changed := make(chan struct{}, 1)
	start := func(name, invite string, replica *memroom.Replica) *p2p.Node {
		_, key, _ := ed25519.GenerateKey(nil)
		node, err := p2p.Start(p2p.Config{
			Room: "notes", Name: name, DeviceKey: key, Invite: invite,
			Listen: []string{"127.0.0.1:0"}, NoDiscovery: true,
			Replica: replica, Ledger: new(memroom.Ledger),
			OnChange: func() {
				select {
				case changed <- struct{}{}:
				default:
				}
			},
		})
		if err != nil {
			panic(err)
		}
		return node
	}

	anas, bos := memroom.NewReplica(0), memroom.NewReplica(0)
	ana := start("ana", "", anas)
	ana.Publish(anas.Use(func(doc *crdt.Doc) { _ = doc.Insert(0, "hello") }))
	command, _ := ana.Invite()
	bo := start("bo", command[len("esbt-edit --join "):], bos)
	for bo.Status().Link != p2p.InStep {
		<-changed
	}
	fmt.Println(bos, "from", bo.Status().Peers[0].Name)
	fmt.Println(bo.Close(), ana.Close())
	// Output:
	// hello from ana
	// <nil> <nil>
}
