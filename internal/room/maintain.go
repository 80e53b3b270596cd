package room

import (
	"time"
)

const flushInterval = 400 * time.Millisecond // every other pulse

func (r *common) doChores(chores []*chore, now time.Time) {
	var problem error
	for _, c := range chores {
		if err := c.runIfDue(now); problem == nil {
			problem = err
		}
	}
	r.notices.report(storeProblem, problem)
	r.notices.expire()
}

// chore is work that recurs. Its error stands until it has run again.
type chore struct {
	do    func() error
	every time.Duration
	last  time.Time
	err   error
}

func (c *chore) runIfDue(now time.Time) error {
	if now.Sub(c.last) >= c.every {
		c.last, c.err = now, c.do()
	}
	return c.err
}
