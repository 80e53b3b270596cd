package roomsim

import (
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// sharingStories are about what must not leave a peer, or be written at one, without a person's word.
var sharingStories = []story{
	{"a viewer's changes stay with it", func(c *cast) {
		c.b.typeIn(c.x) // so that the text is in memory as the role changes
		c.want[c.x] = c.b.textOf(c.x)
		c.wait(2 * moment)
		c.b.setViewer(true)
		c.watch()
	}},
	{"so do those of one that starts as a viewer", func(c *cast) {
		c.b.setViewer(true)
		c.b.stop()
		c.b.create(c.dir+"/early", c.newText(c.b))
		c.b.start()
		c.rest()
		c.b.rm(c.dir + "/early")
		c.watch()
	}},
	{"unrelated folders are combined only on an answer", func(c *cast) {
		maps.Copy(c.want, c.meetStranger())
		c.b.answer("combine")
	}},
	{"an unrelated folder that gives way is backed up", func(c *cast) {
		own := c.meetStranger()
		c.b.answer("take-theirs")
		c.rest()
		for path, content := range own {
			if !strings.Contains(c.b.backups(), content) {
				fail("%s is in no backup", path)
			}
		}
	}},
	{"files that nobody chose stay at home", func(c *cast) {
		c.b.stop()
		c.b.choosy = true
		c.b.start()
		for range 8 {
			c.a.createPrivate()
			c.b.createPrivate()
		}
		path := c.dir + "/new"
		content := c.newText(c.b) + c.b.newMark(byYes) + "\n"
		c.b.create(path, content)
		c.disturb()
		c.mend()
		c.a.expectHere("before the yes", c.want)
		c.want[path] = content
		c.yesTo(c.b, path)
	}},
	{"what was written in an ignored file waits for a yes", func(c *cast) {
		rules := c.dir + "/.esbtignore"
		c.a.put(rules, "x.go\n.esbtignore\n", true)
		c.rest()
		content := c.want[c.x] + c.a.newMark(byYes) + "\n"
		c.a.put(c.x, content, true)
		c.rest()
		c.a.unlink(rules)
		c.disturb()
		c.mend()
		c.b.expectHere("before the yes", c.want)
		c.want[c.x] = content
		c.yesTo(c.a, c.x)
	}},
	{"a pasted key is taken back", func(c *cast) {
		must(c.a.press(c.x, func(text string) change {
			return change{at: len([]rune(text)), added: privateKey(c.a.newMark(byNothing))}
		}))
	}},
	{"a file that tools would run waits for a yes", func(c *cast) {
		path, content := c.dir+"/.exrc", c.newText(c.a)
		c.a.create(path, content)
		c.disturb()
		c.mend()
		for _, p := range c.others(c.a) {
			p.expectHere("before the yes", c.want)
			if !slices.Contains(p.room.Waiting(), session.Waiting{Path: path, Arriving: true}) {
				fail("%s does not wait at %s", path, p.name)
			}
			must(p.room.Accept(path, p.textOf(path)))
		}
		c.rest()
		for _, p := range c.peers {
			if p.content(path) != content {
				fail("%s was not written at %s", path, p.name)
			}
		}
		c.a.rm(path)
	}},
}

// meetStranger puts a new machine in the place of b, and returns the files of its own that it comes with.
func (c *cast) meetStranger() map[string]string {
	c.b.stop()
	stranger := c.newPeer(c.b.name)
	c.peers[slices.Index(c.peers, c.b)], c.b = stranger, stranger
	own := map[string]string{}
	for _, path := range []string{c.dir + "-own/a.go", c.dir + "-own/b.go"} {
		own[path] = c.newText(nil) + stranger.newMark(byAnswer) + "\n"
		stranger.put(path, own[path], true)
	}
	stranger.start()
	c.disturb()
	c.askedAlone(stranger)
	stranger.expectHere("before the answer", own)
	return own
}

// watch has the viewer b try every kind of change, and then become a member.
func (c *cast) watch() {
	b, path := c.b, c.dir+"/new"
	b.edit(c.x)
	b.unlink(c.y)
	b.create(path, c.newText(b))
	b.orderCreate(c.dir + "/ordered")
	b.orderRename(c.z, c.dir+"/moved")
	b.orderRemove(c.z)
	b.restore()
	c.want[c.z] = c.change(c.a, c.z)
	c.disturb()
	c.mend()
	c.a.expectHere("beside a viewer", c.want)
	if b.content(c.y) != c.want[c.y] || b.content(c.z) != c.want[c.z] || !strings.Contains(b.content(c.x), markPrefix) {
		fail("the viewer's folder has %s, %s and %s", brief(b.content(c.x)), brief(b.content(c.y)), brief(b.content(c.z)))
	}
	unseen := c.dir + "/bystander1"
	b.edit(unseen) // in the last instant
	b.setViewer(false)
	c.rest()
	c.a.expectHere("beside a former viewer", c.want)
	if c.oneIn(2) {
		b.answer("take-theirs")
	} else {
		c.want[c.x], c.want[unseen] = b.content(c.x), b.content(unseen)
		b.answer("offer-mine")
	}
	c.rest()
	c.want[path] = b.content(path)
	c.yesTo(b, path)
}

func (c *cast) yesTo(p *peer, path string) {
	if !p.sayYes(func(waiting string) bool { return waiting == path }) {
		fail("%s does not wait for a yes at %s", path, p.name)
	}
}
