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
	folder *Folder

	mu      sync.Mutex
	waiting []waitingPush
	lately  map[manifest.ID]time.Time // when each text's file last changed
}

type waitingPush struct {
	pushMessage
	answer doc.Answer
}

// push needs the document's lock.
func (t *text) push(change doc.Push) {
	f := t.folder
	message := pushMessage{Room: f.peers.mine().Lineage, Doc: shortID(t.id), On: change.On}
	if f.only != nil {
		message.Lineage = t.machine.Lineage()
	}
	small := !t.inBulk.Load() && change.Delta.Len() <= maxTopicDelta
	if small && message.Room != 0 && f.peers.areAllTogether() && !f.withholds(t.id) && f.peers.pushes.add(t.id, waitingPush{message, change.Answer}) {
		f.peers.changes.notePassing()
		f.send(pushesChannel)
	} else {
		f.offTopic.Store(true)
	}
}

func (p *pushes) add(id manifest.ID, push waitingPush) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.lately, func(_ manifest.ID, changed time.Time) bool { return time.Since(changed) > pushWindow })
	if _, known := p.lately[id]; !known && len(p.lately) == maxPushedTexts || len(p.waiting) == maxTopicTexts {
		return false
	}
	if p.lately == nil {
		p.lately = map[manifest.ID]time.Time{}
	}
	p.lately[id], p.waiting = time.Now(), append(p.waiting, push)
	return true
}

func (p *pushes) take() (messages [][]byte) {
	p.mu.Lock()
	waiting := p.waiting
	p.waiting = nil
	p.mu.Unlock()
	for _, push := range waiting {
		parts, err := push.answer.Encode()
		if err != nil || len(parts) != len(push.Parts) || len(parts[0])+len(parts[1]) > maxTopicDelta {
			p.folder.peers.announceSoon()
			continue
		}
		copy(push.Parts[:], parts)
		messages = append(messages, wire.Marshal(push.pushMessage))
	}
	return messages
}

// hear drops what it cannot place, which a catch-up then brings.
func (p *pushes) hear(from channel.Peer, data []byte) {
	f := p.folder
	message, err := wire.Unmarshal[pushMessage](data)
	if err != nil {
		f.log.Debug("dropped a file's change", "name", from.Name, "cause", err)
		return
	}
	if message.Room == 0 || message.Room != f.peers.mine().Lineage || (f.only != nil) != (len(message.Lineage) > 0) {
		return
	}
	f.peers.changes.notePassing()
	f.texts.receive(message.Doc.full(), doc.Pushed{Lineage: message.Lineage, On: message.On, Parts: message.Parts})
}

// receive takes what came on the topic.
func (t *text) receive(event doc.Event) {
	if !t.whole.Load() {
		return
	}
	t.takeForeign(func(m *doc.Machine) {
		if push, isPush := event.(doc.Pushed); isPush && push.On != m.Version().Sum() {
			t.lastKeys.Store(0)
			t.missedPush.Store(true)
			t.folder.peers.announceSoon() // each peer replies with how it stands
			return
		}
		t.lastKeys.Store(time.Now().UnixMilli())
		t.warn(t.stepLocked(event))
	})
}
