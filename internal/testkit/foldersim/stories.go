package foldersim

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/project"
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

var stories = []story{
	{"an edit follows a rename", func(c *cast) {
		c.a.isolate()
		c.rename(c.a, c.x, c.dir+"/new")
		delete(c.want, c.x)
		c.want[c.dir+"/new"] = c.change(c.b, c.x)
	}},
	{"edits follow a folder's rename", func(c *cast) {
		c.a.isolate()
		c.a.mvFolder(c.dir, c.dir+"-moved")
		c.want = c.a.contents()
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
		edited := pick(c.world, []string{c.x, c.z})
		c.a.rm(edited)
		c.a.rm(c.y)
		delete(c.want, c.y)
		c.want[edited] = c.change(c.b, edited)
	}},
	{"equal new texts become one", func(c *cast) {
		c.a.isolate()
		path := c.dir + "/new"
		c.want[path] = c.newText()
		c.a.create(path, c.want[path])
		c.b.create(path, c.want[path])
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
		after := c.a.contents()
		c.disturb()
		c.mend()
		for _, p := range c.peers {
			if p != c.a {
				p.expectHere("before the answer", before)
			}
		}
		if c.want = before; c.random.IntN(2) == 0 {
			c.b.answer(project.KeepMine)
			return
		}
		for _, p := range c.peers {
			p.answer(project.TakeTheirs)
		}
		c.want = after
	}},
	{"a folder that is gone or empty takes nothing with it", func(c *cast) {
		if c.random.IntN(2) == 0 {
			c.a.unmount()
		} else {
			for _, path := range c.a.paths() {
				c.a.unlink(path)
			}
		}
		c.disturb()
		c.mend()
		c.b.expectHere("before the answer", c.want)
		if c.b.hasQuestion() || !c.a.hasQuestion() {
			fail("the question is not where the folder went")
		}
		c.want[c.x] = c.change(c.b, c.x)
		if c.rest(); c.a.unmounted != nil && c.random.IntN(2) == 0 {
			c.a.mount()
		} else {
			c.a.answer(project.TakeTheirs)
		}
	}},
}

func (p *peer) tellStory(s story) {
	p.settleAndCheck()
	p.logf("story: %s", s.name)
	dir := fmt.Sprint("story", p.lastTitle)
	c := &cast{world: p.world, a: p, b: p.peers[(p.index+1)%len(p.peers)], dir: dir, x: dir + "/x", y: dir + "/y", z: dir + "/z"}
	for _, path := range []string{c.x, c.y, dir + "/bystander1", dir + "/bystander2"} {
		p.create(path, p.newText())
	}
	p.create(c.z, p.newBinary())
	c.want = maps.Clone(p.settleAndCheck())
	p.now = p.now.Add(60 * moment) // so that earlier removals do not count with the story's
	s.play(c)
	p.rest()
	c.disturb()
	p.mend()
	p.expectNoQuestion()
	p.expect(s.name, c.want)
}

// disturb does a little work, and perhaps crashes a peer in the middle of more.
func (c *cast) disturb() {
	if clear(c.cut); c.random.IntN(2) == 0 {
		pick(c.world, c.peers).fuse = 1 + c.random.IntN(40)
	}
	c.pass()
	c.pass()
}

// change edits a file on disk or in the editor, and returns what it then holds.
func (c *cast) change(p *peer, path string) string {
	if want, _ := p.machine.Manifest().At(path); !want.Binary && c.random.IntN(2) == 0 {
		p.typeIn(want)
		content, _ := p.textOf(want.ID)
		return content
	}
	p.edit(path)
	return p.files[path].content
}

func (c *cast) rename(p *peer, from, to string) {
	if want, _ := p.machine.Manifest().At(from); c.random.IntN(2) == 0 {
		p.orderRename(want, to)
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
	files := c.a.contents()
	if files[path] == other {
		one, other = other, one
	}
	i := slices.IndexFunc(c.a.paths(), func(aside string) bool { return files[aside] == other && strings.HasPrefix(aside, path) })
	if i < 0 {
		fail("%s was not set aside beside %s", brief(other), path)
	}
	c.want[path], c.want[c.a.paths()[i]] = one, other
}
