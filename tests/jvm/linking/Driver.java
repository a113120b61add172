import java.lang.reflect.InvocationTargetException;

/** Calls {@code run} of each class that it is given, and prints "ok" or what that throws. */
public class Driver {
    public static void main(String[] classes) {
        for (String name : classes) {
            try {
                Class.forName(name).getMethod("run").invoke(null);
                System.out.println("ok");
            } catch (Throwable thrown) {
                Throwable cause = thrown instanceof InvocationTargetException ? thrown.getCause() : thrown;
                System.out.println(cause.toString().split("\n")[0]);
            }
        }
    }
}
