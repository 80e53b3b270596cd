package room

import (
	"cmp"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

const (
	// A change to more files at once, as by a checkout, is left to the catch-up.
	maxTopicTexts   = 64
	maxTopicEntries = 128
	// A text's lineage goes with its edits for this long after a change, by when everyone has it from a standing.
	lineageIsNews = 3 * time.Second
)

// changes broadcasts keys and changes to the list of files, and takes in the peers'. Any of them may be lost.
type changes struct {
	room *Room

	mu      sync.Mutex
	edits   map[madeIn][]doc.Publish
	entries []entriesMessage
	lastKey time.Time // ours or a peer's
	wrote   bool

	// These belong to takeEdits.
	named        bool
	lineage      string
	lineageSince time.Time
}

// madeIn is where an edit was made. It may be merged only under those lineages, or unrelated texts could mix.
type madeIn struct {
	room uint64
	text string // only in a room of one text
	doc  manifest.ID
}

func (m madeIn) sum() uint32 { return uint32(m.room) ^ uint32(wire.Sum([]byte(m.text))) }

// publish runs on the loop.
func (c *changes) publish(id manifest.ID, keys doc.Publish) {
	r := c.room
	if keys.Delta.Empty() || r.withholds(id) {
		return
	}
	mine := r.peers.mine()
	where := madeIn{mine.Lineage, string(lineageIn(mine)), id}
	c.mu.Lock()
	if c.edits == nil {
		c.edits = map[madeIn][]doc.Publish{}
	}
	c.edits[where], c.lastKey, c.wrote = append(c.edits[where], keys), time.Now(), true
	c.mu.Unlock()
	r.send(editsChannel)
}

// typing reports whether keys are passing, of which the next heartbeat is soon enough to tell.
func (c *changes) typing() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Since(c.lastKey) < time.Second
}

// notePassing is for an edit that the topic carries.
func (c *changes) notePassing() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastKey = time.Now()
}

func (c *changes) takeEdits() (messages [][]byte) {
	r := c.room
	c.mu.Lock()
	edits, wrote := c.edits, c.wrote
	c.edits = nil
	c.mu.Unlock()
	if node := r.network(); wrote && !c.named && node != nil { // a launch that only reads leaves no record
		c.named = true
		node.NameSite(r.site, r.options.Network.Name)
	}
	if !r.peers.isLinked() {
		return nil
	}
	for where, published := range edits {
		var deltas []crdt.Delta
		var news editNews
		for _, keys := range published {
			deltas, news.Follows = append(deltas, keys.Delta), append(news.Follows, keys.Follows...)
		}
		var data []byte
		if len(edits) <= maxTopicTexts {
			data = encodeSmall(deltas)
		}
		if data == nil {
			r.peers.announceSoon()
			continue
		}
		message := editMessage{Sum: where.sum(), Doc: shortID(where.doc), Delta: data}
		if where.text != c.lineage {
			c.lineage, c.lineageSince = where.text, time.Now()
		}
		if time.Since(c.lineageSince) < lineageIsNews {
			news.Lineage = []byte(where.text)
		}
		if len(news.Lineage)+len(news.Follows) > 0 {
			message.News = &news
		}
		messages = append(messages, wire.Marshal(message))
	}
	return messages
}

// hearEdit drops what it cannot place, which a catch-up then brings. Whoever passed on a bad one may not be its maker.
func (c *changes) hearEdit(from channel.Peer, data []byte) {
	r := c.room
	message, err := wire.Unmarshal[editMessage](data)
	news := cmp.Or(message.News, &editNews{})
	keys := doc.Received{Follows: news.Follows}
	if err == nil {
		keys.Delta, err = decodeSmall(message.Delta)
	}
	if err != nil {
		r.log.Debug("dropped an edit", "name", from.Name, "cause", err)
		return
	}
	if r.only != nil { // in a folder, texts of one ID are related
		keys.Lineage = news.Lineage
		if len(keys.Lineage) == 0 {
			keys.Lineage = lineageIn(r.peers.theirs(from.ID))
		}
	}
	here := madeIn{room: r.peers.mine().Lineage, text: string(keys.Lineage)}
	if here.room == 0 || here.sum() != message.Sum || r.only != nil && here.text == "" {
		return
	}
	c.notePassing()
	r.texts.receive(message.Doc.full(), keys)
}

// share drops entries that were made under a lineage which this room has left since.
func (c *changes) share(lineage uint64, entries []manifest.Entry) {
	if lineage == 0 || lineage != c.room.peers.mine().Lineage || len(entries) > maxTopicEntries {
		return
	}
	message := entriesMessage{lineage, manifest.Encode(entries...)}
	c.mu.Lock()
	c.wrote = true
	if len(message.Entries) <= maxTopicDelta && len(c.entries) < maxTopicTexts {
		c.entries = append(c.entries, message)
	}
	c.mu.Unlock()
	c.room.send(entriesChannel)
}

func (c *changes) takeEntries() (messages [][]byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, message := range c.entries {
		messages = append(messages, wire.Marshal(message))
	}
	c.entries = nil
	return messages
}

// hearEntries says nothing of a fault, which a comparison meets too, and reports.
func (c *changes) hearEntries(_ channel.Peer, data []byte) {
	message, err := wire.Unmarshal[entriesMessage](data)
	if err != nil || message.Lineage == 0 || message.Lineage != c.room.peers.mine().Lineage {
		return
	}
	if entries, err := manifest.Decode(message.Entries); err == nil {
		c.room.tell(project.Heard{Lineage: message.Lineage, Entries: entries})
	}
}
