package room

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// What peers are shown. A full list of editors fits in one message.
const (
	maxCursors     = 128
	maxPlaceBytes  = 12 << 10
	maxEditors     = 32
	maxEditorBytes = 1 << 10
)

// place is where someone is: in no file if Doc is zero. The slice is shared: do not change it.
type place struct {
	Doc     manifest.ID
	Cursors []session.Cursor
}

// editor is one more participant at a process, whom the others see as a peer.
type editor struct {
	ID    uint32
	Name  string
	Place place
	// A guest came by ssh, and may be a viewer though the device is not.
	Guest, Viewer bool
}

// presence tells the peers where the people here are, and knows where theirs are.
type presence struct {
	room *Room

	mu           sync.Mutex
	mine         *place   // nil without a screen
	myEditors    []editor // nil until there has been one
	places       map[string]place
	theirEditors map[string][]editor
}

// setCursors keeps the slice. The main cursor comes first.
func (p *presence) setCursors(doc manifest.ID, cursors []session.Cursor) {
	p.mu.Lock()
	p.mine = &place{doc, cursors}
	p.mu.Unlock()
	p.room.send(placeChannel)
}

// setEditors replaces the earlier list.
func (p *presence) setEditors(editors []editor) {
	viewers := slices.DeleteFunc(slices.Clone(editors), func(e editor) bool { return !e.Viewer })
	editors = append(slices.DeleteFunc(editors, func(e editor) bool { return e.Viewer }), viewers...) // so that it is they who do not fit
	p.mu.Lock()
	p.myEditors = append([]editor{}, editors[:min(len(editors), maxEditors)]...)
	p.mu.Unlock()
	p.room.send(editorsChannel)
}

func (p *presence) encodePlace() []byte {
	p.mu.Lock()
	mine := p.mine
	p.mu.Unlock()
	if mine == nil {
		return nil
	}
	return wire.Marshal(mine.message(maxPlaceBytes))
}

func (p *presence) encodeEditors() []byte {
	p.mu.Lock()
	editors := p.myEditors
	p.mu.Unlock()
	if editors == nil {
		return nil
	}
	messages := make([]editorMessage, len(editors))
	for i, e := range editors {
		messages[i] = editorMessage{ID: e.ID, Name: wire.ClipName(e.Name), Place: e.Place.message(maxEditorBytes), Guest: e.Guest, Viewer: e.Viewer}
	}
	return wire.Marshal(messages)
}

// hearPlace takes a value that it cannot read, like none, for nowhere.
func (p *presence) hearPlace(from channel.Peer, data []byte) {
	message, err := wire.Unmarshal[placeMessage](data)
	at := message.place()
	p.mu.Lock()
	p.places[from.ID] = at
	if err != nil {
		delete(p.places, from.ID)
	}
	p.mu.Unlock()
	p.room.notices.changed.Raise()
}

func (p *presence) hearEditors(from channel.Peer, data []byte) {
	messages, _ := wire.Unmarshal[[]editorMessage](data) // likewise
	var editors []editor
	for _, m := range messages[:min(len(messages), maxEditors)] {
		editors = append(editors, editor{m.ID, wire.ClipName(m.Name), m.Place.place(), m.Guest, m.Viewer})
	}
	p.mu.Lock()
	p.theirEditors[from.ID] = editors
	if editors == nil {
		delete(p.theirEditors, from.ID)
	}
	p.mu.Unlock()
	p.room.notices.changed.Raise()
}

// withEditors appends a process, and then its editors with its device, role and route.
func (p *presence) withEditors(peers []session.Peer, process session.Peer) []session.Peer {
	peers = append(peers, process)
	if process.Apart {
		return peers
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, e := range p.theirEditors[process.ID] {
		shown := process
		shown.ID, shown.Name = fmt.Sprint(process.ID, "/", e.ID), e.Name
		shown.Viewer = process.Viewer || e.Viewer
		if e.Guest {
			shown.Guest, shown.Route, shown.RoundTrip = shown.ID, "guest of "+process.Name, 0
		}
		peers = append(peers, shown)
	}
	return peers
}

// placeOf says where one of those that withEditors lists is.
func (p *presence) placeOf(id string) (at place) {
	process, number, isEditor := strings.Cut(id, "/")
	p.mu.Lock()
	defer p.mu.Unlock()
	if !isEditor {
		return p.places[process]
	}
	for _, e := range p.theirEditors[process] {
		if strconv.FormatUint(uint64(e.ID), 10) == number {
			return e.Place
		}
	}
	return place{}
}

// message takes cursors for as long as they fit in so many bytes.
func (at place) message(room int) placeMessage {
	const framing = 6
	m := placeMessage{Doc: shortID(at.Doc)}
	for _, c := range at.Cursors[:min(len(at.Cursors), maxCursors)] {
		head, _ := c.Head.MarshalBinary() // it cannot fail
		tail, _ := c.Tail.MarshalBinary()
		if bytes.Equal(head, tail) {
			tail = nil
		}
		room -= len(head) + len(tail) + framing
		if room < 0 {
			break
		}
		m.Anchors = append(m.Anchors, head, tail)
	}
	return m
}

// place leaves out the cursors that it cannot read.
func (m placeMessage) place() place {
	at := place{Doc: m.Doc.full()}
	for i := 0; i+1 < min(len(m.Anchors), 2*maxCursors); i += 2 {
		var c session.Cursor
		err := c.Head.UnmarshalBinary(m.Anchors[i])
		c.Tail = c.Head
		if err == nil && len(m.Anchors[i+1]) > 0 {
			err = c.Tail.UnmarshalBinary(m.Anchors[i+1])
		}
		if err == nil {
			at.Cursors = append(at.Cursors, c)
		}
	}
	return at
}
