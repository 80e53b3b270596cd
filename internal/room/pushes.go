package room

import (
	"maps"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// Of the texts whose files change within pushWindow, the first maxPushedTexts are pushed. A checkout is left to the catch-up.
const (
	maxPushedTexts = 8
	pushWindow     = time.Second
)

// pushes broadcasts small changes to files, and takes in the peers'. Any of them may be lost.
type pushes struct {
	room *Room

	mu      sync.Mutex
	waiting []waitingPush
	lately  map[manifest.ID]time.Time // when each text's file last changed
}

type waitingPush struct {
	pushMessage
	answer doc.Answer
}

// push sends a change once it is stored. It runs on the loop.
func (t *text) push(change doc.Push) {
	r := t.room
	message := pushMessage{Room: r.peers.mine().Lineage, Doc: shortID(t.id), On: change.On}
	if r.only != nil {
		message.Lineage = t.machine.Lineage()
	}
	if t.inBulk.Load() || change.Delta.Len() > maxTopicDelta || message.Room == 0 || !r.peers.pushes.admit(t.id) {
		r.offTopic.Store(true)
		return
	}
	r.peers.changes.notePassing()
	r.journal.add(entry{urgent: true, work: func() error {
		if r.peers.areAllTogether() && !r.withholds(t.id) && r.peers.pushes.add(waitingPush{message, change.Answer}) {
			r.send(pushesChannel)
		} else {
			r.peers.announceSoon()
		}
		return nil
	}})
}

// admit reports whether a text is one of few that are changing.
func (p *pushes) admit(id manifest.ID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.lately, func(_ manifest.ID, changed time.Time) bool { return time.Since(changed) > pushWindow })
	if _, known := p.lately[id]; !known && len(p.lately) == maxPushedTexts {
		return false
	}
	if p.lately == nil {
		p.lately = map[manifest.ID]time.Time{}
	}
	p.lately[id] = time.Now()
	return true
}

func (p *pushes) add(push waitingPush) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	added = len(p.waiting) < maxTopicTexts
	if added {
		p.waiting = append(p.waiting, push)
	}
	return added
}

func (p *pushes) take() (messages [][]byte) {
	p.mu.Lock()
	waiting := p.waiting
	p.waiting = nil
	p.mu.Unlock()
	for _, push := range waiting {
		parts, err := push.answer.Encode()
		if err != nil || len(parts) != len(push.Parts) || len(parts[0])+len(parts[1]) > maxTopicDelta {
			p.room.peers.announceSoon()
			continue
		}
		copy(push.Parts[:], parts)
		messages = append(messages, wire.Marshal(push.pushMessage))
	}
	return messages
}

// hear drops what it cannot place, which a catch-up then brings.
func (p *pushes) hear(from channel.Peer, data []byte) {
	r := p.room
	message, err := wire.Unmarshal[pushMessage](data)
	if err != nil {
		r.log.Debug("dropped a file's change", "name", from.Name, "cause", err)
		return
	}
	if message.Room == 0 || message.Room != r.peers.mine().Lineage || (r.only != nil) != (len(message.Lineage) > 0) {
		return
	}
	r.peers.changes.notePassing()
	r.texts.receive(message.Doc.full(), doc.Pushed{Lineage: message.Lineage, On: message.On, Parts: message.Parts})
}

// receive takes what came on the topic, on the loop.
func (t *text) receive(event doc.Event) {
	if !t.whole.Load() {
		return
	}
	if push, isPush := event.(doc.Pushed); isPush && push.On != t.machine.Version().Sum() {
		t.lastKeys, t.missedPush = time.Time{}, true
		t.room.peers.announceSoon() // each peer replies with how it stands
		return
	}
	t.lastKeys = time.Now()
	t.warn(t.advanceForeign(event))
}
