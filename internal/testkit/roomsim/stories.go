package roomsim

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A story is played by two peers, in a new folder of an otherwise settled room, and has one right ending.
// Its cast has the texts x and y, and the binary z.
type story struct {
	name string
	play func(*cast)
}

type cast struct {
	*world
	a, b    *peer
	dir     string
	x, y, z string
	want    map[string]string // what every folder must hold at the end
}

var stories = slices.Concat(sharingStories, historyStories, fileStories)

var fileStories = []story{
	{"an edit follows a rename", func(c *cast) {
		c.a.isolate()
		c.rename(c.a, c.x, c.dir+"/new")
		delete(c.want, c.x)
		c.want[c.dir+"/new"] = c.change(c.b, c.x)
	}},
	{"edits follow a folder's rename", func(c *cast) {
		c.a.isolate()
		c.a.mvFolder(c.dir, c.dir+"-moved")
		c.want = c.a.sharedFiles()
		for _, path := range []string{c.x, c.y, c.z} {
			c.want[strings.Replace(path, "/", "-moved/", 1)] = c.change(c.b, path)
		}
	}},
	{"an edit follows a move onto another file", func(c *cast) {
		c.a.isolate()
		c.a.mv(c.x, c.y)
		delete(c.want, c.x)
		c.want[c.y] = c.change(c.b, c.x)
	}},
	{"a removed file stays only if it was edited", func(c *cast) {
		c.a.isolate()
		for _, path := range []string{c.x, c.y, c.z} {
			c.a.rm(path)
		}
		delete(c.want, c.y)
		c.want[c.x], c.want[c.z] = c.change(c.b, c.x), c.change(c.b, c.z)
	}},
	{"equal new texts become one", func(c *cast) {
		c.a.isolate()
		path := c.dir + "/new"
		c.want[path] = c.newText(nil)
		c.a.create(path, c.want[path])
		c.b.create(path, c.want[path])
	}},
	{"one change to two files counts once", func(c *cast) {
		c.a.isolate()
		c.a.edit(c.x)
		c.want[c.x] = c.a.content(c.x)
		c.b.put(c.x, c.want[c.x], true)
	}},
	{"two changes of one line make a conflict", func(c *cast) {
		c.a.isolate()
		text := c.want[c.x]
		word := string(wordsOf(text)[0])
		for _, p := range []*peer{c.a, c.b} {
			must(p.press(c.x, func(string) change {
				return change{at: len([]rune(text[:strings.Index(text, word)])), removed: word, added: c.withWords(nil, titleOf(text), "W")}
			}))
		}
		c.wait(apartAfter)
		c.disturb()
		c.mend()
		c.want[c.x] = c.a.content(c.x)
		if !strings.Contains(c.want[c.x], "<<<<<<<") {
			fail("the changes were mixed: %s", brief(c.want[c.x]))
		}
	}},
	{"two files that are renamed to one path both stay", func(c *cast) {
		c.a.isolate()
		c.rename(c.a, c.x, c.dir+"/new")
		c.rename(c.b, c.y, c.dir+"/new")
		c.bothStay(c.dir+"/new", c.want[c.x], c.want[c.y], c.x, c.y)
	}},
	{"two versions of a binary both stay", func(c *cast) {
		c.a.isolate()
		c.bothStay(c.z, c.change(c.a, c.z), c.change(c.b, c.z))
	}},
	{"a mass removal waits for an answer", func(c *cast) {
		c.a.createMany(c.dir + "/many")
		before := c.settleAndCheck()
		c.a.rmFolder(c.dir + "/many")
		after := c.a.sharedFiles()
		c.disturb()
		c.mend()
		for _, p := range c.others(c.a) {
			p.expectHere("before the answer", before)
		}
		c.want = before
		if c.oneIn(2) {
			c.b.answer("keep")
			return
		}
		for _, p := range c.others(c.a) {
			p.answer("remove")
		}
		c.want = after
	}},
	{"a folder that is empty takes nothing with it", func(c *cast) {
		for path := range c.a.files() {
			c.a.unlink(path)
		}
		c.disturb()
		c.askedAlone(c.a)
		c.a.answer("write-back")
	}},
	{"a folder that is gone takes nothing with it", func(c *cast) {
		must(c.a.disk.Unmount())
		c.askedAlone(c.a)
		if c.oneIn(2) {
			must(c.a.disk.Mount())
		} else {
			c.a.answer("write-back")
		}
	}},
	{"a full disk and a kill lose no key", func(c *cast) {
		c.a.isolate()
		c.a.disk.SetFull(true)
		c.a.typeIn(c.x)
		c.want[c.x] = c.a.textOf(c.x)
		c.wait(storedWithin + instant)
		c.a.kill()
	}},
}

func (p *peer) tell(s story) {
	c := &cast{world: p.world, a: p, b: p.peers[(slices.Index(p.peers, p)+1)%len(p.peers)], dir: fmt.Sprint("story", p.lastTitle)}
	c.x, c.y, c.z = c.dir+"/x.go", c.dir+"/y.go", c.dir+"/z"
	p.settleAndCheck()
	for _, p := range c.peers {
		p.closeFiles()
		p.shareAll()
	}
	for _, path := range []string{c.x, c.y, c.dir + "/bystander1", c.dir + "/bystander2", c.dir + "/bystander3"} {
		p.create(path, p.newText(p))
	}
	p.create(c.z, p.newBinary(p))
	c.want = maps.Clone(p.settleAndCheck())
	p.wait(8 * time.Second) // so that earlier removals do not count with the story's
	p.logf("the story begins")
	s.play(c)
	p.rest()
	c.disturb()
	p.mend()
	p.expectNoQuestion()
	p.expect(s.name, c.want)
}

// shareAll ends being choosy, which says yes to all that waits.
func (p *peer) shareAll() {
	if p.choosy {
		p.sayYes(func(string) bool { return true })
		p.stop()
		p.choosy = false
		p.start()
	}
}

func (w *world) others(than *peer) []*peer {
	return slices.DeleteFunc(slices.Clone(w.peers), func(p *peer) bool { return p == than })
}

// disturb lets the peers meet for a moment, and perhaps kills one in the middle of its work.
func (c *cast) disturb() {
	if c.oneIn(2) {
		pick(c.world, c.peers).killSoon()
	}
	c.heal()
	c.wait(2 * moment)
}

// askedAlone wants a question at one peer, while the others keep their files and go on working.
func (c *cast) askedAlone(asked *peer) {
	c.mend()
	for _, p := range c.others(asked) {
		p.expectHere("before the answer", c.want)
		if p.question() != nil || asked.question() == nil {
			fail("%s is asked %v, and %s %v", asked.name, asked.question(), p.name, p.question())
		}
	}
	c.want[c.x] = c.change(c.others(asked)[0], c.x)
	c.rest()
}

// change edits a file on disk or on the screen, and returns what it then holds.
func (c *cast) change(p *peer, path string) string {
	if !isBinary(p.content(path)) && c.oneIn(2) {
		p.typeIn(path)
		return p.textOf(path)
	}
	p.edit(path)
	return p.content(path)
}

func (c *cast) rename(p *peer, from, to string) {
	if c.oneIn(2) {
		p.orderRename(from, to)
	} else {
		p.mv(from, to)
	}
}

// bothStay wants one content at a path and the other under a name that begins with it, and some old paths gone.
func (c *cast) bothStay(path, one, other string, old ...string) {
	c.rest()
	c.disturb()
	c.mend()
	for _, path := range old {
		delete(c.want, path)
	}
	files, paths := c.a.files(), c.a.paths()
	if files[path] == other {
		one, other = other, one
	}
	i := slices.IndexFunc(paths, func(aside string) bool { return files[aside] == other && strings.HasPrefix(aside, path) })
	if i < 0 {
		fail("%s was not set aside beside %s", brief(other), path)
	}
	c.want[path], c.want[paths[i]] = one, other
}

var historyStories = []story{
	{"what a save removes is in everyone's history", func(c *cast) {
		for range 2 { // a burst's first change is in the history anyway
			must(c.b.press(c.x, func(text string) change {
				return change{at: len([]rune(text)), added: c.withWords(nil, titleOf(text), "use(W)\n")}
			}))
			c.wait(2 * moment)
		}
		typed := c.a.content(c.x)
		c.a.remove(c.a, strings.TrimPrefix(typed, c.want[c.x]))
		c.a.put(c.x, c.want[c.x], true)
		c.rest()
		c.inHistory(typed, c.a, c.b)
	}},
	{"a removed file comes back with its last keys", func(c *cast) {
		c.a.typeIn(c.x)
		c.wait(moment)
		c.a.typeIn(c.x)
		c.want[c.x] = c.a.textOf(c.x)
		c.a.orderRemove(c.x)
		c.rest()
		removed, err := c.a.room.Removed()
		must(err)
		at := slices.IndexFunc(removed, func(r session.RemovedFile) bool { return r.Path == c.x })
		if at < 0 || c.b.content(c.x) != "" {
			fail("%s is not among the removed files, %v", c.x, removed)
		}
		text, err := c.a.room.RemovedText(removed[at].ID)
		must(err)
		if text != c.want[c.x] {
			fail("%s was removed as %s, and is kept as %s", c.x, brief(c.want[c.x]), brief(text))
		}
		_, err = c.a.room.BringBack(removed[at].ID)
		must(err)
	}},
	{"a restore undoes everything, and keeps that", func(c *cast) {
		checkpoints, err := c.a.room.Checkpoints()
		must(err)
		if len(checkpoints) == 0 {
			fail("%s has no history", c.a.name)
		}
		c.change(c.b, c.x)
		c.change(c.b, c.z)
		c.rename(c.b, c.y, c.dir+"/moved")
		c.b.create(c.dir+"/new", c.newText(c.b))
		c.b.rm(c.dir + "/bystander1")
		undone := strings.Join(slices.Collect(maps.Values(c.settleAndCheck())), "")
		must(c.a.room.Restore(checkpoints[0].ID))
		c.inHistory(undone, c.a)
		c.forget(undone)
		c.startOver(c.want)
	}},
}

func (c *cast) inHistory(content string, peers ...*peer) {
	for _, p := range peers {
		history := p.history()
		for _, word := range wordsOf(content) {
			if !strings.ContainsRune(history, word) {
				fail("%c is not in %s's history", word, p.name)
			}
		}
	}
}
