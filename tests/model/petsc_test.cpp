#include "minty/model/petsc.hpp"

#include <gmock/gmock.h>

#include "minty/core/petsc.hpp"
#include "tests/model/ring.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {
namespace {

// F(x) = Mx + x³ + q on x ≥ 0 in PETSc's terms, with the Ring's solution.
class PetscUser : public testing::Test {
 protected:
  void SetUp() override {
    SparseRows rows;
    for (Index i = layout_.begin(); i < layout_.end(); ++i) {
      rows.add(i, 4);
      rows.add(Ring{12}.after(i), -1);
      rows.add(Ring{12}.before(i), -1);
      rows.end_row();
      wanted_[i - layout_.begin()] = Ring::solution(i);
    }
    m_.emplace(layout_, layout_, rows);
    m_->apply(wanted_, minus_q_);
    for (Index i = 0; i < wanted_.local_size(); ++i) {
      minus_q_[i] += std::pow(wanted_[i], 3) - (wanted_[i] == 0 ? 1 : 0);
    }
    check(VecDuplicate(zero_.petsc(), x_.out()));
    model_.lower = zero_.petsc();
    model_.upper = huge_.petsc();
    model_.force = [this](Vec x, Vec f) {
      check(VecPointwiseMult(f, x, x));
      check(VecPointwiseMult(f, f, x));
      check(MatMultAdd(m_->petsc(), x, f, f));
      return VecAXPY(f, -1, minus_q_.petsc());
    };
  }

  Matrix jacobian_at(Vec x) {
    Vector slopes(layout_);
    check(VecPointwiseMult(slopes.petsc(), x, x));
    return m_->plus(3, Matrix::from_diagonal(slopes));
  }

  void expect_solved() {
    check(VecSet(x_.get(), 1));
    const Summary summary = solve(model_, x_.get());
    EXPECT_TRUE(summary.solved()) << summary.message;
    EXPECT_LE(summary.iterations, 8);
    Vector x(layout_);
    check(VecCopy(x_.get(), x.petsc()));
    EXPECT_LT(Ring::error(x), 1e-8);
  }

  Layout layout_ = with_empty_rank(Comm::world(), 12);
  Vector wanted_{layout_};
  Vector minus_q_{layout_};
  Vector zero_{layout_};
  Vector huge_{layout_, PETSC_INFINITY};
  std::optional<Matrix> m_;
  Owned<Vec, VecDestroy> x_;
  Owned<Mat, MatDestroy> j_;
  PetscModel model_;
};

TEST_F(PetscUser, MatricesOfEachTypeServe) {
  expect_solved();
  model_.jacobian = [this](Vec x, Mat j) {
    const SparseRows rows = jacobian_at(x).local_rows();
    for (Index i = 0; i < rows.rows(); ++i) {
      const Index row = layout_.begin() + i;
      check(MatSetValues(j, 1, &row, 3, &rows.column[3 * i], &rows.value[3 * i], INSERT_VALUES));
    }
    check(MatAssemblyBegin(j, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(j, MAT_FINAL_ASSEMBLY);
  };
  for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE}) {
    SCOPED_TRACE(type);
    check(MatCreate(layout_.comm().handle(), j_.out()));
    check(MatSetSizes(j_.get(), layout_.local_size(), layout_.local_size(), 12, 12));
    check(MatSetType(j_.get(), type));
    check(MatSetUp(j_.get()));
    model_.matrix = j_.get();
    expect_solved();
    EXPECT_NE(make_problem(model_, x_.get())->jacobian(wanted_).assembled(), nullptr);
  }
}

TEST_F(PetscUser, AShellIsUsedByItsProducts) {
  Matrix current = *m_;
  const Index own = layout_.local_size();
  check(MatCreateShell(layout_.comm().handle(), own, own, 12, 12, &current, j_.out()));
  PetscErrorCode (*multiply)(Mat, Vec, Vec) = [](Mat shell, Vec v, Vec y) {
    Matrix* matrix = nullptr;
    check(MatShellGetContext(shell, &matrix));
    return MatMult(matrix->petsc(), v, y);
  };
  check(MatShellSetOperation(j_.get(), MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  model_.matrix = j_.get();
  model_.jacobian = [&](Vec x, Mat /*j*/) {
    current = jacobian_at(x);
    return PetscErrorCode{};
  };
  expect_solved();
  const std::unique_ptr<Problem> problem = make_problem(model_, x_.get());
  const Jacobian at_zero = problem->jacobian(zero_);
  problem->jacobian(wanted_);
  EXPECT_EQ(at_zero.apply(Vector(layout_, 1.0)).max_norm(), 2);
}

TEST_F(PetscUser, RowsGetTheirMultipliers) {
  const Matrix identity = Matrix::from_diagonal(Vector(layout_, 1.0));
  Vector y(layout_);
  model_.rows = identity.petsc();
  model_.row_lower = std::exchange(model_.lower, nullptr);
  model_.multipliers = y.petsc();
  expect_solved();
  for (Index i = 0; i < y.local_size(); ++i) EXPECT_NEAR(y[i], wanted_[i] == 0 ? 1 : 0, 1e-7);
}

TEST_F(PetscUser, TheMatGivesItsBlockSizeAndNearNullSpace) {
  Vector wave(layout_);
  for (Index i = 0; i < wave.local_size(); ++i) wave[i] = (i % 2 == 0 ? 1 : -1) / std::sqrt(12);
  Vec vec = wave.petsc();
  Owned<MatNullSpace, MatNullSpaceDestroy> space;
  check(MatNullSpaceCreate(layout_.comm().handle(), PETSC_TRUE, 1, &vec, space.out()));
  const Matrix j = m_->copy();
  model_.matrix = j.petsc();
  // Programs often say these things only as they fill the matrix.
  model_.jacobian = [&](Vec x, Mat mat) {
    check(MatCopy(jacobian_at(x).petsc(), mat, DIFFERENT_NONZERO_PATTERN));
    check(MatSetBlockSize(mat, 2));
    return MatSetNearNullSpace(mat, space.get());
  };
  expect_solved();
  const LinearHints hints = make_problem(model_, x_.get())->linear_hints();
  EXPECT_EQ(hints.block_size, 2);
  ASSERT_EQ(hints.modes.size(), 2U);
  EXPECT_EQ(hints.modes[0].gather(), std::vector<double>(12, 1));
  EXPECT_EQ(hints.modes[1].gather(), wave.gather());
}

TEST_F(PetscUser, ASolveUsesTheGivenPc) {
  const Matrix j = m_->copy();
  model_.matrix = j.petsc();
  model_.jacobian = [this](Vec x, Mat mat) {
    return MatCopy(jacobian_at(x).petsc(), mat, DIFFERENT_NONZERO_PATTERN);
  };
  check(MatSetBlockSize(j.petsc(), 2));
  for (const PCType type : {PCPBJACOBI, PCBJACOBI, PCGAMG}) {
    SCOPED_TRACE(type);
    Owned<PC, PCDestroy> pc;
    check(PCCreate(layout_.comm().handle(), pc.out()));
    check(PCSetType(pc.get(), type));
    model_.preconditioner = pc.get();
    expect_solved();
    Mat given = nullptr;
    Index block_size = 0;
    check(PCGetOperators(pc.get(), &given, nullptr));
    check(MatGetBlockSize(given, &block_size));
    EXPECT_EQ(block_size, 2);
  }
}

TEST_F(PetscUser, APcPreconditionsTheShiftedJacobian) {
  const auto product = [this](const Vector& v, Vector& y) { m_->apply(v, y); };
  const Jacobian shell = MatrixFree{layout_, product, nullptr, m_->diagonal()};
  const Jacobian bare = MatrixFree{layout_, product, nullptr, std::nullopt};
  Owned<PC, PCDestroy> pc;
  check(PCCreate(layout_.comm().handle(), pc.out()));
  check(PCSetType(pc.get(), PCJACOBI));
  model_.preconditioner = pc.get();
  const std::shared_ptr<Preconditioner> own =
      make_problem(model_, x_.get())->linear_hints().preconditioner;
  const Vector ones(layout_, 1.0);
  Vector z(layout_);
  double shift = 0;
  for (const Jacobian& jacobian : {Jacobian(*m_), Jacobian(*m_), shell}) {
    own->set_up(jacobian, Vector(layout_, ++shift));
    own->apply(ones, z);
    EXPECT_EQ(z.gather(), std::vector<double>(12, 1 / (4 + shift)));
    Mat given = nullptr;
    check(PCGetOperators(pc.get(), &given, nullptr));
    check(MatMult(given, ones.petsc(), z.petsc()));
    EXPECT_EQ(z.gather(), std::vector<double>(12, 2 + shift));
  }
  const QuietPetsc quiet;
  EXPECT_TRUE(throws(Error::Kind::input, "needs a diagonal", [&] {
    own->set_up(bare, ones);
    own->apply(ones, z);
  }));
}

TEST_F(PetscUser, TheHandlerAndOptionsStayAsTheyWere) {
  const auto options = [] {
    char* all = nullptr;
    check(PetscOptionsGetAll(nullptr, &all));
    std::string text = all;
    check(PetscFree(all));
    return text;
  };
  int heard = 0;
  const auto handler = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                          PetscErrorType, const char*, void* count) {
    ++*static_cast<int*>(count);
    return code;
  };
  const std::string before = options();
  check(PetscPushErrorHandler(handler, &heard));
  expect_solved();
  model_.force = [this](Vec, Vec) { return layout_.owns(11) ? PETSC_ERR_USER : PetscErrorCode{}; };
  const Summary summary = solve(model_, x_.get());
  EXPECT_EQ(summary.status, Status::evaluation_error);
  EXPECT_THAT(summary.message, testing::HasSubstr("`force` returned the error code"));
  EXPECT_EQ(heard, 0);
  EXPECT_NE(VecSetSizes(x_.get(), 13, 13), 0);
  EXPECT_GT(heard, 0);
  check(PetscPopErrorHandler());
  EXPECT_EQ(options(), before);
}

TEST_F(PetscUser, ObjectsThatDoNotFitAreNamed) {
  const auto attempt = [this] { solve(model_, x_.get()); };
  model_.matrix = m_->petsc();
  EXPECT_TRUE(throws(Error::Kind::input, "needs a `jacobian`", attempt));
  const Vector longer(Layout::even(Comm::world(), 13));
  model_.matrix = nullptr;
  model_.upper = longer.petsc();
  EXPECT_TRUE(throws(Error::Kind::input, "`upper` has length", attempt));
}

}  // namespace
}  // namespace minty::test
