package session

// Question asks what to do about two texts that share no history.
type Question struct {
	Mine, Theirs string // what to call each text, such as "notes.txt" and "ana's text"
}

// Choice answers a Question.
type Choice int

// The answers to a Question.
const (
	StayApart  Choice = iota
	TakeTheirs        // mine is backed up first
	KeepBoth
)
