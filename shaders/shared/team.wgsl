// Teams of four threads, each team on one row: a row is a whole number of four quads.

const TEAM = 4u;
const TEAMS = THREADS / TEAM;

var<workgroup> team_shares: array<f32, THREADS>;

// Every thread gets the sum over its team.
fn team_sum(thread: u32, share: f32) -> f32 {
    team_shares[thread] = share;
    workgroupBarrier();
    let first = thread - thread % TEAM;
    return team_shares[first] + team_shares[first + 1] + team_shares[first + 2] + team_shares[first + 3];
}
