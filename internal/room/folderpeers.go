package room

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// announcePause spares the peers a heartbeat for each key.
const announcePause = 200 * time.Millisecond

var errApart = errors.New("the folders are apart")

// folderPeers is a folder as the network sees it.
type folderPeers struct {
	folder  *Folder
	net     atomic.Pointer[docnet.Net]
	early   earlyCalls
	changed pulse.Signal
	workers sync.WaitGroup
	wave    wave

	mu        sync.Mutex // never held with another
	standings map[string]project.Standing
	links     map[*docnet.Peer]*folderLink
	fetching  map[manifest.ID]bool
	contested bool // a link has passed over some of those
}

func newFolderPeers(f *Folder) *folderPeers {
	return &folderPeers{
		folder: f, changed: pulse.NewSignal(),
		standings: map[string]project.Standing{}, links: map[*docnet.Peer]*folderLink{}, fetching: map[manifest.ID]bool{},
	}
}

func (p *folderPeers) Attach(net docnet.Net) {
	p.net.Store(&net)
	p.early.flush(net)
}

func (p *folderPeers) Kind() (folder, undecided bool) {
	only := p.folder.only
	return only == nil, only != nil && only.keeper == nil && only.isBlank()
}

func (p *folderPeers) FoundFolder() { p.folder.foundFolder.Raise() }

func (p *folderPeers) mine() project.Standing {
	mine := p.folder.shown.Load().standing
	if only := p.folder.only; only != nil {
		mine.Text = *only.lineage.Load()
	}
	return mine
}

func (p *folderPeers) theirs(peer string) project.Standing {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.standings[peer]
}

func related(a, b project.Standing) bool { return a.Lineage != 0 && a.Lineage == b.Lineage }

// swapsWith reports whether a peer's files may be merged with these.
func (p *folderPeers) swapsWith(theirs project.Standing) bool {
	only := p.folder.only
	return related(p.mine(), theirs) && (only == nil || only.swapsWith(lineageIn(theirs)))
}

func (p *folderPeers) Empty() bool {
	if only := p.folder.only; only != nil {
		return only.isBlank()
	}
	mine := p.mine()
	return mine.Lineage != 0 && mine.Entries == 0
}

func (p *folderPeers) State() []byte {
	state, _ := json.Marshal(p.mine()) // plain values
	return state
}

func (p *folderPeers) Meet(peer, name string, state []byte) bool {
	var theirs project.Standing
	met := project.Met{Peer: peer, Name: name}
	if json.Unmarshal(state, &theirs) == nil {
		met.Standing = &theirs
	}
	p.mu.Lock()
	before, known := p.standings[peer]
	if p.standings[peer] = theirs; met.Standing == nil {
		delete(p.standings, peer)
	}
	p.mu.Unlock()
	together := related(p.mine(), theirs)
	if only := p.folder.only; only != nil {
		together = only.meet(peer, name, lineageIn(theirs)) && together
	}
	if !known || before != theirs || met.Standing == nil {
		p.folder.tell(met)
		p.stirLinks()
	}
	return state == nil || together
}

func (p *folderPeers) Linked(peer *docnet.Peer) {
	if peer.Viewer {
		return
	}
	ctx, stop := context.WithCancel(p.folder.ctx)
	l := &folderLink{folder: p.folder, peer: peer, ctx: ctx, stop: stop, toCompare: pulse.NewSignal(), toFetch: pulse.NewSignal()}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.links[peer] = l
	p.workers.Go(crash.Guarded(l.keepComparing))
	p.workers.Go(crash.Guarded(l.keepFetching))
}

func (p *folderPeers) Unlinked(peer *docnet.Peer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if l := p.links[peer]; l != nil {
		l.stop()
		delete(p.links, peer)
	}
}

func (p *folderPeers) allLinks() (links []*folderLink) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, l := range p.links {
		links = append(links, l)
	}
	return links
}

// wait comes after the network has closed.
func (p *folderPeers) wait() {
	for _, l := range p.allLinks() {
		l.stop()
	}
	p.workers.Wait()
}

func (p *folderPeers) stirLinks() {
	for _, l := range p.allLinks() {
		l.toCompare.Raise()
		l.toFetch.Raise()
	}
}

func (p *folderPeers) standingChanged() { p.changed.Raise() }

func (p *folderPeers) announceChanges(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-p.changed:
		}
		p.folder.announce()
		p.stirLinks()
		time.Sleep(announcePause)
	}
}

func (p *folderPeers) publish(id manifest.ID, delta crdt.Delta) {
	if !p.folder.withholds(id) {
		p.early.do(func(net docnet.Net) { net.Publish(id, delta) })
	}
}

func (p *folderPeers) share(entries []manifest.Entry) {
	const mostInNote = 128 // more go by a comparison
	if net := p.net.Load(); net != nil && len(entries) <= mostInNote && p.mine().Lineage != 0 {
		(*net).PublishNote(manifest.Encode(entries...))
	}
}

// Edit gives no lineage in a folder, where texts of one ID are related.
func (p *folderPeers) Edit(peer string, id docnet.ID, delta crdt.Delta) {
	p.folder.texts.receive(id, doc.Received{Lineage: lineageIn(p.theirs(peer)), Delta: delta})
}

func (p *folderPeers) Note(peer string, note []byte) {
	if entries, err := manifest.Decode(note); err == nil { // a comparison meets the same fault, and reports it
		p.folder.tell(project.Heard{Lineage: p.theirs(peer).Lineage, Entries: entries})
	}
}

func (p *folderPeers) Owes(peer *docnet.Peer) bool {
	mine, theirs := p.mine(), p.theirs(peer.ID)
	return p.swapsWith(theirs) && (mine.Entries != theirs.Entries || mine.Texts != theirs.Texts || theirs.Awaited > mine.Awaited+mine.Withheld)
}

func (p *folderPeers) Answer(_ context.Context, from *docnet.Peer, data []byte, send func([]byte) error) error {
	request, err := decodeMessage(data, 2)
	if err != nil {
		return err
	}
	if len(request[0]) != headBytes {
		return malformed("a request's head")
	}
	kind, asked, asker := request[0][0], binary.BigEndian.Uint64(request[0][1:]), binary.BigEndian.Uint64(request[0][9:])
	// An unrelated folder gets the listing, to compare itself with, unless this one is the one to choose.
	shows := asker == asked
	if !shows && (kind == askCompare || kind == askDescribe) {
		p.folder.query(func(m *project.Machine) { shows = !m.Junior() })
	}
	if !shows || asked == 0 || asked != p.mine().Lineage {
		return errApart
	}
	var answer message
	switch request = request[1:]; kind {
	case askCompare:
		answer, err = p.compare(request)
	case askDescribe:
		answer, err = p.describe(request[0])
	case askWhole:
		answer, err = p.whole(request[0])
	case askEdits:
		answer, err = p.edits(request, from.Viewer)
	case askTimes:
		answer, err = p.times(request[0])
	case askOffer:
		answer = p.offer()
	default:
		err = errors.New("a request of a newer esbt-edit")
	}
	for piece := range slices.Chunk(answer.encode(), pieceBytes) {
		if err == nil {
			err = send(piece)
		}
	}
	return err
}

func (p *folderPeers) compare(summaries message) (listings message, err error) {
	p.folder.query(func(m *project.Machine) {
		for i, sums := range m.Sums() {
			listing, failure := sums.Listing(summaries[min(i, len(summaries)-1)])
			if listings = append(listings, listing); failure != nil {
				err = malformed("a summary")
			}
		}
	})
	return listings, err
}

func (p *folderPeers) describe(list []byte) (answer message, err error) {
	ids, err := decodeIDs(list)
	p.folder.query(func(m *project.Machine) {
		entries, texts := m.Describe(ids)
		answer = message{manifest.Encode(entries...)}
		for _, text := range texts {
			answer = append(answer, encodeDescription(text))
		}
	})
	_ = p.folder.journal.write() // no peer hears of a file that a kill could take; it reports its own failure
	return answer, err
}

// whole answers for as many of the first files as make up a piece.
func (p *folderPeers) whole(list []byte) (answer message, err error) {
	ids, err := decodeIDs(list)
	_ = p.folder.journal.write() // it reports its own failure, and what it could not store is lacking
	for size := 0; len(answer) < len(ids) && size < pieceBytes; size += len(answer[len(answer)-1]) {
		var hash manifest.Hash
		var isWhole, has bool
		p.folder.query(func(m *project.Machine) { hash, isWhole, has = m.Whole(ids[len(answer)]) })
		field := []byte{sentLacks}
		if has && !isWhole {
			field[0] = sentEdited
		} else if has {
			if packed, err := p.folder.store.Packed(hash); err == nil {
				field = append([]byte{sentWhole}, packed...)
			}
		}
		answer = append(answer, field)
	}
	return answer, err
}

func (p *folderPeers) edits(request message, viewer bool) (message, error) {
	if len(request) < 4 || len(request[0]) != len(manifest.ID{}) {
		return nil, malformed("a request for edits")
	}
	f, id, note := p.folder, manifest.ID(request[0]), request[2]
	theirs, err := decodeVersion(request[1])
	if err != nil {
		return nil, err
	}
	if f.only != nil && !viewer && !f.only.swapsWith(request[3]) {
		return nil, errApart
	}
	var file project.File
	f.query(func(m *project.Machine) {
		if want, present := m.Manifest().File(id); present && !want.Binary && !m.Withholds(id) {
			file, _ = m.File(id)
		}
	})
	if !file.Have {
		return nil, project.ErrNoFile
	}
	t, err := f.texts.load(id)
	if err != nil {
		return nil, err
	}
	defer f.texts.done(t)
	var delta crdt.Delta
	var now *doc.Snapshot
	answer := make(message, 4) // the lineage, the version, the note and the spelling
	t.query(func(m *doc.Machine) {
		if delta = m.Diff(theirs); len(note) > 0 && !viewer {
			delta, answer[2] = m.Answer(theirs, note)
		}
		answer[0], answer[1], now = m.Lineage(), encodeVersion(m.Version()), doc.NewSnapshot(m.Fork(0))
	})
	if theirs.Empty() && f.only == nil { // the file of a room of one text begins plain
		answer[3] = f.spell(file, now.Text())
	}
	for _, piece := range delta.Split(pieceBytes) {
		data, err := piece.MarshalBinary()
		if err != nil {
			return nil, err
		}
		answer = append(answer, data)
	}
	return answer, nil
}

// spell returns a text as its file here would hold it, packed, or nil if that is plain UTF-8.
func (f *Folder) spell(file project.File, text string) []byte {
	spelt, _ := spelling(f.store, file) // without one the text is sent plain
	if f.home != nil && file.Path != "" {
		if disk, err := f.home.reach(); err == nil {
			raw, _, readErr := disk.Read(file.Path)
			if onDisk, err := textfile.Decode(file.Path, raw, ""); readErr == nil && err == nil {
				spelt = onDisk
			}
		}
	}
	if spelt == nil {
		return nil
	}
	if next, err := spelt.With(text); err == nil && string(next.Raw) != text {
		return store.Pack(next.Raw)
	}
	return nil
}
