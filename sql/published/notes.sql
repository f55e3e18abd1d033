-- One row per thing that a run has to tell the planner: warnings about the data, and limits of the result.
create table notes (
    topic varchar not null,  -- The input table or the step that the note is about.
    message varchar not null  -- The note, with its remedy where there is one.
);
