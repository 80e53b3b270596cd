package room

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A running room puts its question in the store, and takes an answer from there,
// so that `esbt-edit answer` needs nothing but the data folder.
const (
	questionKey = "question"
	answerKey   = "answer" // the word, a space, and the question's ID
	// questionLife is how long a question stands unless it is renewed, as it is not after a crash.
	questionLife = 4 * time.Second
)

type storedQuestion struct {
	session.Question
	Until time.Time
}

// askedThroughStore is the question that this process has put there.
type askedThroughStore struct {
	id      string
	renewAt time.Time
}

func (r *common) askThroughStore(q *session.Question, resolve func(question, word string) error) error {
	if q == nil {
		return r.withdrawQuestion()
	}
	if now := time.Now(); q.ID != r.asked.id || now.After(r.asked.renewAt) {
		encoded, err := json.Marshal(storedQuestion{*q, now.Add(questionLife)})
		if err != nil {
			return err
		}
		if q.ID != r.asked.id { // no earlier answer was meant for it
			err = r.store.SetSetting(answerKey, nil)
		}
		r.asked = askedThroughStore{q.ID, now.Add(questionLife / 2)}
		return errors.Join(err, r.store.SetSetting(questionKey, encoded))
	}
	answer, err := r.store.Setting(answerKey)
	if word, id, _ := strings.Cut(string(answer), " "); err == nil && id == q.ID {
		r.warn(resolve(id, word))
		return errors.Join(r.withdrawQuestion(), r.store.SetSetting(answerKey, nil))
	}
	return err
}

func (r *common) withdrawQuestion() error {
	if r.asked.id == "" {
		return nil
	}
	r.asked = askedThroughStore{}
	return r.store.SetSetting(questionKey, nil)
}

// OpenQuestion returns what a process that has the room open is asking, or nil.
func OpenQuestion(s *store.Store) (*session.Question, error) {
	encoded, err := s.Setting(questionKey)
	var q storedQuestion
	if err != nil || json.Unmarshal(encoded, &q) != nil || time.Now().After(q.Until) {
		return nil, err
	}
	return &q.Question, nil
}

// Answer hands an answer to that process, and waits until it has acted on it.
func Answer(ctx context.Context, s *store.Store, question, word string) error {
	if err := s.SetSetting(answerKey, []byte(word+" "+question)); err != nil {
		return err
	}
	for deadline := time.Now().Add(2 * questionLife); ctx.Err() == nil && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if waiting, err := s.Setting(answerKey); err != nil || waiting == nil {
			return err
		}
	}
	return errors.Join(errors.New("the esbt-edit that asked did not take the answer"), s.SetSetting(answerKey, nil))
}
